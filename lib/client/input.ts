// What a call must and may give, from its template and its action's schemas:
//
//   '/books/{id}', { params: z.object({ title: z.string() }) }
//     ─►  { params: { title: string; id: string | number } }

import type { Flatten, Get, InferInput } from '../map/infer.js'
import type { Variables } from '../types/map-types.js'

/** The server drops a field that is marked `readOnly`. */
type Sent<Schema> = InferInput<Schema, { readOnly: true }>

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- with `unknown`, no interface would fit
type AnyFields = Record<string, any>

export type NoFields = Record<never, never>

/** On PATCH, `patch` and `patchBody` take the place of `params` and `body`. */
export type Input<Schemas, Path, Method> = Method extends 'PATCH'
  ? InputFor<
      Get<Schemas, 'patch' extends keyof Schemas ? 'patch' : 'params'>,
      Get<Schemas, 'patchBody' extends keyof Schemas ? 'patchBody' : 'body'>,
      Variables<Path>,
      Method
    >
  : InputFor<Get<Schemas, 'params'>, Get<Schemas, 'body'>, Variables<Path>, Method>

type InputFor<Params, Body, Names extends string, Method> = ParamsOption<
  WithVariables<Params extends object ? Fields<Sent<Params>> : OtherThan<Sent<Body>>, Names>
> &
  BodyOption<Params, Body, Method>

/** zod's type for an object with no keys would forbid the variables too. */
type Fields<Params> = unknown extends Params
  ? AnyFields
  : Params extends Record<string, never>
    ? NoFields
    : Params

/** With no schema for `params`, any key may be sent but the body's, which the query cannot give. */
type OtherThan<Body> = [Body] extends [readonly unknown[] | Blob]
  ? AnyFields
  : string extends keyof Body
    ? AnyFields
    : AnyFields & { [Key in keyof Body]?: never }

type WithVariables<Params, Names extends string> = [Names] extends [never]
  ? Params
  : Params extends unknown
    ? Flatten<
        { [Key in keyof Params as Exclude<Key, Names>]: Params[Key] } & {
          [Name in Names]: Variable<NonNullable<Get<Params, Name>>, Get<Params, Name>>
        }
      >
    : never

/** A variable is required, even where the schema lets it be absent. */
type Variable<Present, Declared> = unknown extends Declared
  ? string | number
  : [Present] extends [never]
    ? string | number
    : Present

type ParamsOption<Params> = NoFields extends Params ? { params?: Params } : { params: Params }

/** Under a schema `body` is required, even if undefined, because it sends `params` to the query. */
type BodyOption<Params, Body, Method> = Body extends object
  ? { body: Sent<Body> }
  : Method extends 'GET'
    ? { body?: never }
    : { body?: Params extends object ? Blob | FormData : unknown }
