// The checks of `resourceMap`. Each mistake becomes a sentence that the compiler then shows:
//
//   { schemas: { show: { response: book } }, show: () => ({ titel }) }
//     ─►  Property "show: 'title' in the result does not fit 'response'" is missing in type …

import type { FastifyReply } from 'fastify'
import type { Pooled } from '../../plugins/pool/pooled.js'
import type { ServerEvent } from '../../plugins/streams/events.js'
import type { ActionName } from '../map/actions.js'
import type { Context } from '../map/context.js'
import type { ActionSchemas } from '../map/declarations.js'
import type { Get, Infer, InferResult } from '../map/infer.js'
import type { ActionParams, BodyOf, Custom, ResourceMap, Variables } from './map-types.js'
import type { FirstOf, Mismatch } from './mismatch.js'

type Text = string | number
type Where<What extends string, Path> = Path extends '' ? What : `'${Path & string}' in ${What}`

/** What is sent as it is, or is no result at all. */
type Unchecked<Result> = Result extends
  void | Uint8Array | ArrayBuffer | Blob | Response | FastifyReply
  ? true
  : IsError<Result>

/** A record with a `name` and a `message` would pass for an Error, but for its `stack`. */
export type IsError<T> = [T, 'stack'] extends [Error, keyof T] ? true : false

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
              : `${Where<'an item', Mismatch<DataOf<Each>, InferResult<Item>>>} does not fit 'yields'`
            : "under 'yields', the result must be a generator, a stream or a list"
          : Result extends AsyncIterable<infer Chunk>
            ? [Chunk] extends [string | Uint8Array]
              ? never
              : unknown extends Chunk
                ? never
                : "a stream of values needs 'yields' in place of 'response'"
            : `${Where<'the result', Mismatch<Result, InferResult<Get<Schemas, 'response'>>>>} does not fit 'response'`

export type DataOf<Item> = Item extends ServerEvent<infer Data> ? Data : Item

type KeysOf<T> = T extends unknown ? keyof T : never

/** The keys for which a method claims more than it is given. */
type KeysNotGiven<Given, Claimed> = string extends keyof Claimed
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
export type IsWide<Table> = Table extends undefined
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
        ? true extends IsOpaque<Get<Schemas, 'params' | 'body' | 'patchBody'>>
          ? never
          : `${Where<'params', KeysNotGiven<ActionParams<Resource, Path, Name, Schemas>, Params>>} is not what the template and the schema give`
        : never)
    | (Claimed extends { body: infer Body }
        ? unknown extends Body | BodyOf<Schemas>
          ? never
          : `${Where<'body', KeysNotGiven<BodyOf<Schemas>, Body>>} is not what the schema gives`
        : never)

type ActionMistakes<Method, Resource, Path, Name, Schemas> = Method extends (
  ...given: infer Given
) => infer Result
  ? FirstOf<
      `its schemas have the unknown key '${UnknownKeys<Schemas, keyof ActionSchemas>}'`,
      | (Schemas extends { response: unknown } | { yields: unknown }
          ? 0 extends 1 & Result
            ? never
            : ResultMistake<Result, Schemas>
          : never)
      | ([Given, IsWide<Get<Resource, 'schemas'>>] extends [[infer Claimed, ...unknown[]], false]
          ? ContextMistake<Claimed, Resource, Path, Name, Schemas>
          : never)
    >
  : 'it is no method'

type UnknownKeys<T, Known> = T extends object
  ? string extends keyof T
    ? never
    : Exclude<keyof T, Known> & Text
  : never

/** A class's `static actions` may be the app's own. */
type RoutedActions<Resource> = Resource extends { actions: infer Table }
  ? [Extract<Table[keyof Table], `${Uppercase<string>} /${string}`>] extends [never]
    ? never
    : keyof Table
  : never

// Saying where a mistake is costs the compiler many times what it costs to see that there is none.
// So an action gets the closer look only if it fails this one comparison.
type Mistakes<Resource, Methods, Path, Name, Schemas> = Name extends keyof Methods
  ? Methods[Name] extends UsualAction<
      Schemas[Name & keyof Schemas],
      'key' extends keyof Resource ? 'keyed' : Name,
      Path
    >
    ? never
    : `${Name & Text}: ${ActionMistakes<Methods[Name], Resource, Path, Name, Get<Schemas, Name>>}`
  : `${Name & Text}: it is no method`

type UsualAction<Schemas, Name, Path> = [Schemas] extends [never]
  ? (context: UsualContext<object, Name, Path>) => unknown
  : keyof Schemas extends Exclude<keyof ActionSchemas, 'yields'>
    ? (
        context: UsualContext<Schemas, Name, Path>,
      ) => 'response' extends keyof Schemas ? OrPromise<InferResult<Schemas['response']>> : unknown
    : never

type OrPromise<T> = T | Promise<T>

/** `unknown` where it is not the usual one, which no method that takes a context accepts. */
type UsualContext<Schemas, Name, Path> = Name extends
  'index' | 'create' | 'get' | 'post' | 'put' | 'delete' | 'show' | 'destroy'
  ? Schemas extends { params: infer Params }
    ? Context<Params>
    : Context<Record<Variables<Path> | (Name extends 'show' | 'destroy' ? 'id' : never), string>>
  : unknown

type AllMistakes<Resource, Methods, Path, Allowed, Schemas = Get<Resource, 'schemas'>> = FirstOf<
  keyof Schemas extends keyof Methods
    ? never
    : `schemas: '${UnknownKeys<Schemas, keyof Methods | Allowed>}' is no action`,
  Mistakes<Resource, Methods, Path, (keyof Methods & ActionName) | RoutedActions<Resource>, Schemas>
>

type Known =
  ActionName | 'name' | 'key' | 'actions' | 'route' | 'schemas' | 'filters' | 'skip' | 'rescue'
type NearMiss = 'schema' | 'filter' | 'skips' | 'rescues' | 'routes' | 'before' | 'after' | 'around'

// A base class may have schemas for actions that only some of its subclasses have.
type ClassMistakes<Class, Path> = Class extends { prototype: infer Methods }
  ? FirstOf<
      | `the static '${keyof Class & NearMiss}' is unknown`
      | `'${keyof Methods & ('schemas' | 'filters')}' must be static`,
      AllMistakes<Class, Methods, Path, ActionName>
    >
  : never

type ResourceMistakes<Value, Path> = 'prototype' extends keyof Value
  ? ClassMistakes<Value, Path>
  : keyof Value extends Known
    ? AllMistakes<Value, Value, Path, never>
    : Value extends Record<string, unknown> // an object literal, and no instance of a class
      ? FirstOf<
          `the key '${UnknownKeys<Value, Known | Custom<Value>>}' is no action or declaration`,
          AllMistakes<Value, Value, Path, never>
        >
      : Value extends Pooled<infer Class>
        ? ClassMistakes<Class, Path>
        : never

/** A key that the resource lacks is what the compiler says first. The others are no excess. */
type Mistake<Sentence> = { [Key in (Sentence & string) | (string & {})]: unknown }
type Report<Sentences> = [Sentences] extends [never] ? unknown : Mistake<Sentences>

/** The map, with `unknown` for each sound resource, and a `Mistake` for any other. */
type Reports<Map, Path extends string = ''> = {
  [Key in keyof Map]: Key extends `/${string}`
    ? Check<Exclude<Map[Key], undefined>, `${Path}${Key}`>
    : unknown
}

type Check<Value, Path extends string> = keyof Value extends `/${string}` | 'filters'
  ? Reports<Value, Path>
  : Report<ResourceMistakes<Value, Path>>

/** Until its actions have their contexts, the map is `unknown`. */
type IfSound<Map, Then, Else> = unknown extends Map
  ? Then
  : [Map] extends [Reports<Map>]
    ? Then
    : Else

/**
 * Returns its argument, so that a map can live in a file of its own with `params` inferred. The
 * compiler also checks results against schemas, a class's `Context`, and every key.
 *
 * @example
 * export const shop = resourceMap({ '/hello/{name}': { get: ({ params }) => params.name } })
 */
export function resourceMap<const Declared, const Map>(
  // One side is always `never`, so that a message shows the mistake and not the map's whole type.
  map:
    | (ResourceMap<Declared> & Map & NoInfer<IfSound<Map, unknown, never>>)
    | NoInfer<IfSound<Map, never, Reports<Map>>>,
): NoInfer<Map> {
  return map as Map
}
