// The types of the values that a schema takes and gives. For an object whose `page` has a default:
//
//   InferInput   { page?: number }   what a caller sends, or a result holds
//   Infer        { page: number }    what the action gets

import type { StandardSchemaV1 } from '@standard-schema/spec'

export type Flatten<T> = { [K in keyof T]: T[K] } & {}

export type Get<T, Key> = Key extends keyof T ? T[Key] : undefined

export type Infer<S> = S extends StandardSchemaV1 ? StandardSchemaV1.InferOutput<S> : FromJson<S>

/** `Hidden` is the mark of the fields to leave out. Only the type of a JSON Schema shows one. */
export type InferInput<S, Hidden> = S extends { _zod: { input: infer Input } } // cheaper to compile than the standard's way
  ? Input
  : '~standard' extends keyof S
    ? S['~standard' & keyof S] extends { types?: { input: infer Input } | undefined }
      ? Input
      : unknown
    : FromJson<S, Hidden>

/** What a result must hold. It is not run through the schema, so this is what the schema takes. */
export type InferResult<S> = InferInput<S, { writeOnly: true }>

/** As `Infer`, where no default fills in an absent key. */
export type InferPatch<S> = Loosen<
  Infer<S>,
  S extends StandardSchemaV1
    ? MayLack<StandardSchemaV1.InferInput<S>>
    : Marked<Get<S, 'properties'>, { default: unknown }>
>

type Loosen<T, Keys> = T extends unknown
  ? Omit<T, Keys & keyof T> & Partial<Pick<T, Keys & keyof T>>
  : never

type MayLack<T> = { [K in keyof T]-?: undefined extends T[K] ? K : never }[keyof T]

/** TypeScript 5.9 takes the other keys of a schema that is written in the map for excess ones. */
type Copy<S> = { [K in keyof S]: S[K] }

type Marked<P, Mark> = { [K in keyof P]: Copy<P[K]> extends Mark ? K : never }[keyof P]

/** The schema's input if a mark is `Hidden`, and else its output. */
type FromJson<S, Hidden = never> = S extends { static: infer Static; params: unknown[] } // TypeBox before 1.0
  ? Static
  : ByKeyword<Copy<S>, Hidden> | (Copy<S> extends { nullable: true } ? null : never)

type Part<S, Hidden> = [Hidden] extends [never] ? Infer<S> : InferInput<S, Hidden>

type ByKeyword<S, Hidden> = S extends { const: infer Value }
  ? Value
  : S extends { enum: readonly (infer Value)[] }
    ? Value
    : [S, { readOnly: true }] extends [{ format: 'binary' }, Hidden] // a file that a caller sends
      ? Blob
      : S extends { type: infer Type }
        ? OfType<Type extends readonly (infer Each)[] ? Each : Type, S, Hidden>
        : S extends { anyOf: readonly (infer Each)[] } | { oneOf: readonly (infer Each)[] }
          ? Part<Each, Hidden>
          : AllOf<Get<S, 'allOf'>, Hidden>

type AllOf<Parts, Hidden> = Parts extends readonly [infer First, ...infer Rest]
  ? Part<First, Hidden> & AllOf<Rest, Hidden>
  : unknown

type OfType<Type, S, Hidden> = Type extends 'object'
  ? S extends { properties: infer P }
    ? Flatten<
        ObjectOf<P, Exclude<keyof P, Marked<P, Hidden>>, Present<S, P, Hidden>, Hidden> &
          Unlisted<S, Hidden>
      >
    : Record<string, Part<OtherKeys<S>, Hidden>>
  : Type extends 'array'
    ? Part<Get<S, 'items'>, Hidden>[]
    : Type extends keyof Scalars
      ? Scalars[Type]
      : unknown

interface Scalars {
  string: string
  number: number
  integer: number
  boolean: boolean
  null: null
}

type OtherKeys<S> = S extends { patternProperties: infer P }
  ? P[keyof P]
  : Get<S, 'additionalProperties'>

type ObjectOf<P, Keys extends keyof P, Required, Hidden> = {
  -readonly [K in Keys & Required]: Part<P[K], Hidden>
} & {
  -readonly [K in Exclude<Keys, Required>]?: Part<P[K], Hidden>
}

/** An input may have keys beside its `properties`, if one of these keywords can declare them. */
type Unlisted<S, Hidden> = [Hidden] extends [never]
  ? unknown
  : [Exclude<S[keyof S & OpenKeyword], false>] extends [never]
    ? unknown
    : Record<string, unknown>

type OpenKeyword =
  `${'additional' | 'pattern'}Properties` | `${'all' | 'any' | 'one'}Of` | '$ref' | 'if'

/** A key with a default may be missing from the input, and is always in the output. */
type Present<S, P, Hidden> = [Hidden] extends [never]
  ? RequiredKeys<S> | Marked<P, { default: unknown }>
  : Exclude<RequiredKeys<S>, Marked<P, { default: unknown }>>

type RequiredKeys<S> = S extends { required: readonly (infer Key)[] } ? Key : never
