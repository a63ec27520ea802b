// The type of a resource map. It is a mapped type all the way down, so that TypeScript infers the
// map from its argument while it gives each action the template and schemas around it.
//
//   { '/users/{id}': { get } }   ─►   get: (context: Context<{ id: string }>) => unknown

import type { FastifyInstance, RouteShorthandOptions } from 'fastify'
import type { Pooled } from '../../plugins/pool/pooled.js'
import type { ActionName } from '../map/actions.js'
import type { Context } from '../map/context.js'
import type { Filter } from '../map/filter.js'
import type { Flatten, Get, Infer, InferPatch } from '../map/infer.js'
import type { ErrorMatcher, RescueHandler } from '../map/rescue-table.js'

export type Variables<Path> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? (Name extends `+${infer Bare}` ? Bare : Name) | Variables<Rest>
  : never

/** The names of a resource's custom actions. */
export type Custom<Resource> = Resource extends { actions: infer Table } ? keyof Table : never

/** The variables of an action's whole template. */
type VariablesOf<Resource, Path, Name> =
  | Variables<Path>
  | (Name extends 'show' | 'update' | 'destroy'
      ? Get<Resource, 'key'> extends string
        ? Get<Resource, 'key'>
        : 'id'
      : Variables<RouteOf<Resource, Name>>)

/** The method and template of a custom action. */
export type RouteOf<Resource, Name> = Name extends ActionName
  ? undefined
  : Get<Get<Resource, 'actions'>, Name>

type AnswersPatch<Resource, Name> = Name extends 'update' | 'patch'
  ? true
  : RouteOf<Resource, Name> extends `PATCH ${string}`
    ? true
    : false

/** What `Schema` lets through, or `Patch` in its place. On PATCH, a default may be absent. */
type Checked<Schema, Patch, IsPatch> = Patch extends object
  ? Infer<Schema> | InferPatch<Patch>
  : IsPatch extends true
    ? InferPatch<Schema>
    : Infer<Schema>

/** Without a params schema, any other key may have been sent. */
type ParamsOf<Names extends string, Schemas, IsPatch> =
  Get<Schemas, 'params'> extends object
    ? WithPath<Checked<Get<Schemas, 'params'>, Get<Schemas, 'patch'>, IsPatch>, Names>
    : Flatten<Record<Names, string> & BodyFields<BodyOf<Schemas>, Names>> & Record<string, unknown>

type BodyFields<Body, Names extends string> =
  Body extends Record<string, unknown> ? Omit<Body, Names> : unknown

type WithPath<Params, Names extends string> = Params extends unknown
  ? Flatten<Params & Record<Exclude<Names, keyof Params>, string>>
  : never

export type BodyOf<Schemas> =
  Get<Schemas, 'body'> extends object
    ? Checked<Get<Schemas, 'body'>, Get<Schemas, 'patchBody'>, false>
    : unknown

export type ActionParams<Resource, Path, Name, Schemas> = ParamsOf<
  VariablesOf<Resource, Path, Name> & string,
  Schemas,
  AnswersPatch<Resource, Name>
>

type Action<Resource, Path, Name, Schemas = Get<Get<Resource, 'schemas'>, Name>> = (
  context: Context<ActionParams<Resource, Path, Name, Schemas>, BodyOf<Schemas>>,
) => unknown

interface Declarations<Name> {
  name: string
  skip: readonly string[] | Record<string, readonly Name[]>
  route: RouteShorthandOptions | ((action: Name) => RouteShorthandOptions | undefined)
  filters: readonly Filter[]
  rescue: readonly (readonly [
    ErrorMatcher | readonly ErrorMatcher[],
    number | string | RescueHandler,
  ])[]
}

// A class's methods state their own contexts. `Function` has no signature to compete with `Action`.
// eslint-disable-next-line @typescript-eslint/no-unsafe-function-type
type Instance = { [Name in ActionName]: Record<Name, Function> }[ActionName]

type Mapped<Value, Path extends string> =
  | (Entry<Value, Path> & object & ThisType<Entry<Value, Path>>)
  | Instance
  | Pooled
  | (new (app: FastifyInstance) => Instance)
  | ({ actions: object } & (new (app: FastifyInstance) => object))

type Entry<Value, Path extends string> = {
  [Key in keyof Value]: Slot<Value[Key], Key, Value, Path>
}

/** Apart from `Entry`, because written inline it would keep `key` and `schemas` from being inferred. */
type Slot<Inner, Key, Value, Path extends string> = Key extends
  'key' | 'schemas' | 'actions' | keyof Pooled
  ? Inner
  : Key extends `/${string}`
    ? Mapped<Inner, `${Path}${Key}`>
    : Key extends 'filters'
      ? readonly Filter[]
      : Path extends ''
        ? string extends Key
          ? Mapped<Inner, '/'>
          : `restmap: '${Key & string}' is no template. Start it with '/'`
        : Key extends keyof Declarations<never>
          ? Declarations<ActionName | Custom<Value>>[Key]
          : Misspelt<Key, Value> & Action<Value, Path, Key>

/** A misspelt action still gets its context, or the compiler would also complain of its argument. */
type Misspelt<Key, Resource> = Key extends ActionName | Custom<Resource>
  ? unknown
  : `restmap: '${Key & string}' is no action or declaration`

export type ResourceMap<Map> = Entry<Map, ''>
