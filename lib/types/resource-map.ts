// The checks of `resourceMap`. Each mistake becomes a sentence that the compiler then shows.

import type { FastifyReply } from 'fastify'
import type { Pooled } from '../../plugins/pool/pooled.js'
import type { ServerEvent } from '../../plugins/streams/events.js'
import type { ActionName } from '../map/actions.js'
import type { Context } from '../map/context.js'
import type { ActionSchemas } from '../map/declarations.js'
import type { Infer, InferResult } from '../map/infer.js'
import type {
  BodyOf,
  Custom,
  Get,
  ParamsOf,
  Patches,
  ResourceMap,
  Variables,
  VariablesOf,
} from './map-types.js'
import type { Mismatch } from './mismatch.js'

type Text = string | number
type Named<What extends string, Path> = Path extends '' ? What : `"${Path & string}" in ${What}`

/** What is sent as it is, or is no result at all. An object with a `name` and a `message` is one. */
type Unchecked<Result> = Result extends
  void | Uint8Array | ArrayBuffer | Blob | Response | FastifyReply
  ? true
  : Result extends Error
    ? 'stack' extends keyof Result
      ? true
      : false
    : false

type ResultMistake<Result, Schemas> =
  Result extends Promise<infer Inner>
    ? ResultMistake<Inner, Schemas>
    : Unchecked<Result> extends true
      ? never
      : [Result, Schemas] extends [string, { produces: unknown }]
        ? never
        : Schemas extends { yields: infer Item }
          ? Result extends (AsyncIterable<infer Each> | Iterable<infer Each>) & object
            ? Item extends true
              ? never
              : `${Named<'an item', Mismatch<DataOf<Each>, InferResult<Item>>>} does not fit "yields"`
            : 'under "yields", the result must be a generator, a stream or a list'
          : Result extends AsyncIterable<infer Chunk>
            ? [Chunk] extends [string | Uint8Array]
              ? never
              : unknown extends Chunk
                ? never
                : 'a stream of values needs "yields" in place of "response"'
            : `${Named<'the result', Mismatch<Result, InferResult<Get<Schemas, 'response'>>>>} does not fit "response"`

type DataOf<Item> = Item extends ServerEvent<infer Data> ? Data : Item

type KeysOf<T> = T extends unknown ? keyof T : never

/** The keys for which a method claims more than it is given. */
type Overclaimed<Given, Claimed> = string extends keyof Claimed
  ? never
  : [Given] extends [Claimed]
    ? string extends keyof Given
      ? never
      : Exclude<KeysOf<Claimed>, KeysOf<Given>>
    : WrongKeys<Given, Claimed> extends infer Keys
      ? [Keys] extends [never]
        ? string extends keyof Given
          ? never
          : ''
        : Keys
      : never

type WrongKeys<Given, Claimed> = Given extends unknown
  ? Claimed extends readonly unknown[]
    ? ''
    : {
        [Key in keyof Claimed]-?: string extends keyof Given
          ? unknown extends Given[Key & keyof Given]
            ? undefined extends Claimed[Key]
              ? never
              : Key
            : Given[Key & keyof Given] extends Claimed[Key]
              ? never
              : Key
          : Key extends keyof Given
            ? Given[Key] extends Claimed[Key]
              ? never
              : Key
            : Key
      }[keyof Claimed]
  : never

/** A schema whose type says nothing, as JSON Schema without `as const`, cannot be checked against. */
type IsOpaque<Schema> = Schema extends object
  ? unknown extends Infer<Schema>
    ? true
    : false
  : false

/** A base class may give its `schemas` a type that hides what is in them. */
type IsWide<Table> = Table extends undefined
  ? false
  : string extends keyof Table
    ? true
    : [keyof Table] extends [never]
      ? '' extends Table
        ? false
        : true
      : false

type ContextMistake<Claimed, Resource, Path, Name, Schemas> = 0 extends 1 & Claimed
  ? never
  : | (Claimed extends { params: infer Params }
        ? true extends IsOpaque<Get<Schemas, 'params'> | Get<Schemas, 'body'>>
          ? never
          : `${Named<'params', Overclaimed<ParamsOf<VariablesOf<Resource, Path, Name> & string, Schemas, Patches<Resource, Name>>, Params>>} is not what the template and the schema give`
        : never)
    | (Claimed extends { body: infer Body }
        ? unknown extends Body | BodyOf<Schemas>
          ? never
          : `${Named<'body', Overclaimed<BodyOf<Schemas>, Body>>} is not what the schema gives`
        : never)

type ActionMistakes<
  Method,
  Resource,
  Path,
  Name,
  Schemas = Get<Get<Resource, 'schemas'>, Name>,
> = Method extends (...given: infer Given) => infer Result
  ? | (Schemas extends { response: unknown } | { yields: unknown }
        ? 0 extends 1 & Result
          ? never
          : ResultMistake<Result, Schemas>
        : never)
    | (Given extends [infer Claimed, ...unknown[]]
        ? IsWide<Get<Resource, 'schemas'>> extends true
          ? never
          : ContextMistake<Claimed, Resource, Path, Name, Schemas>
        : never)
    | `its schemas have the unknown key "${Strays<Schemas, keyof ActionSchemas>}"`
  : 'it is no method'

type Strays<T, Known> = T extends object
  ? string extends keyof T
    ? never
    : Exclude<keyof T, Known> & Text
  : never

/** A class's `static actions` may be the app's own. */
type Routed<Resource> = Resource extends { actions: infer Table }
  ? [Extract<Table[keyof Table], `${Uppercase<string>} /${string}`>] extends [never]
    ? never
    : keyof Table
  : never

// Saying where a mistake is costs the compiler many times what it costs to see that there is none.
// So an action gets the closer look only if it fails this one comparison.
type Mistakes<
  Resource,
  Methods,
  Path,
  Name,
  Schemas = Get<Resource, 'schemas'>,
> = Name extends keyof Methods
  ? Methods[Name] extends Plain<
      Schemas[Name & keyof Schemas],
      'key' extends keyof Resource ? 'keyed' : Name,
      Path
    >
    ? never
    : `${Name & Text}: ${ActionMistakes<Methods[Name], Resource, Path, Name>}`
  : `${Name & Text}: it is no method`

type Plain<Schemas, Name, Path> = [Schemas] extends [never]
  ? (context: PlainContext<object, Name, Path>) => unknown
  : keyof Schemas extends Exclude<keyof ActionSchemas, 'yields'>
    ? (
        context: PlainContext<Schemas, Name, Path>,
      ) => 'response' extends keyof Schemas ? OrPromise<InferResult<Schemas['response']>> : unknown
    : never

type OrPromise<T> = T | Promise<T>

/** `unknown` where it is not plain, which no method that takes a context accepts. */
type PlainContext<Schemas, Name, Path> = Name extends
  'index' | 'create' | 'get' | 'post' | 'put' | 'delete' | 'show' | 'destroy'
  ? Schemas extends { params: infer Params }
    ? Context<Params>
    : Context<Record<Variables<Path> | (Name extends 'show' | 'destroy' ? 'id' : never), string>>
  : unknown

type AllMistakes<Resource, Methods, Path, Allowed, Schemas = Get<Resource, 'schemas'>> =
  | Mistakes<
      Resource,
      Methods,
      Path,
      (keyof Methods & ActionName) | ('actions' extends keyof Resource ? Routed<Resource> : never),
      Schemas
    >
  | (keyof Schemas extends keyof Methods
      ? never
      : `schemas: "${Strays<Schemas, keyof Methods | Allowed>}" is no action`)

type Known =
  ActionName | 'name' | 'key' | 'actions' | 'route' | 'schemas' | 'filters' | 'skip' | 'rescue'
type NearMiss = 'schema' | 'filter' | 'skips' | 'rescues' | 'routes' | 'before' | 'after' | 'around'

// A base class may have schemas for actions that only some of its subclasses have.
type ClassMistakes<Class, Path> = Class extends { prototype: infer Methods }
  ? | AllMistakes<Class, Methods, Path, ActionName>
    | `the static "${keyof Class & NearMiss}" is unknown`
    | `"${keyof Methods & ('schemas' | 'filters')}" must be static`
  : never

type Report<Sentences, Value> = [Sentences] extends [never]
  ? unknown
  : Record<Sentences & string, never> & RuleOut<Value>

/** Rules out the other kinds of resource, or the compiler would say that a class lacks `index`. */
type RuleOut<Value> = 'prototype' extends keyof Value
  ? { [Key in Exclude<ActionName | 'actions' | 'stats', keyof Value>]?: undefined }
  : Value extends Pooled
    ? { [Key in ActionName | 'actions']?: undefined }
    : unknown

type Verdict<Value, Path extends string> = keyof Value extends `/${string}` | 'filters'
  ? Verdicts<Value, Path>
  : Report<
      'prototype' extends keyof Value
        ? ClassMistakes<Value, Path>
        : keyof Value extends Known
          ? AllMistakes<Value, Value, Path, never>
          : Value extends Record<string, unknown> // an object literal, and no instance of a class
            ? | AllMistakes<Value, Value, Path, never>
              | `the key "${Strays<Value, Known | Custom<Value>>}" is no action or declaration`
            : Value extends Pooled<infer Class>
              ? ClassMistakes<Class, Path>
              : never,
      Value
    >

type Verdicts<Map, Path extends string> = {
  [Key in keyof Map & `/${string}`]?: Verdict<Exclude<Map[Key], undefined>, `${Path}${Key}`>
}

/**
 * Returns its argument, so that a map can live in a file of its own with `params` inferred. The
 * compiler also checks results against schemas, a class's `Context`, and every key.
 *
 * @example
 * export const shop = resourceMap({ '/hello/{name}': { get: ({ params }) => params.name } })
 */
export function resourceMap<const Declared, const Map>(
  map: ResourceMap<Declared> & Map & NoInfer<Verdicts<Map, ''>>,
): NoInfer<Map> {
  return map
}
