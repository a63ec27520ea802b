// The type of the values that a schema lets through.

import type { StandardSchemaV1 } from '@standard-schema/spec'

export type Flatten<T> = { [K in keyof T]: T[K] } & {}

export type Infer<S> = S extends StandardSchemaV1
  ? StandardSchemaV1.InferOutput<S>
  : S extends { static: infer Static; params: unknown[] } // TypeBox before 1.0
    ? Static
    : FromJson<S> | (S extends { nullable: true } ? null : never)

/** What a result must hold. It is not run through the schema, so this is what the schema takes. */
export type InferResult<S> = S extends { _zod: { input: infer Input } } // cheaper to compile than the standard's way
  ? Input
  : '~standard' extends keyof S
    ? S['~standard' & keyof S] extends { types?: { input: infer Input } | undefined }
      ? Input
      : unknown
    : S extends { properties: infer P }
      ? [Defaulted<P> | Secret<P>] extends [never]
        ? Infer<S>
        : Loosen<Infer<S>, Defaulted<P> | Secret<P>>
      : Infer<S>

type Secret<P> = { [K in keyof P]: P[K] extends { writeOnly: true } ? K : never }[keyof P]

/** As `Infer`, where no default fills in an absent key. */
export type InferPatch<S> = Loosen<
  Infer<S>,
  S extends StandardSchemaV1
    ? MayLack<StandardSchemaV1.InferInput<S>>
    : S extends { properties: infer P }
      ? Defaulted<P>
      : never
>

type Loosen<T, Keys> = T extends unknown
  ? Omit<T, Keys & keyof T> & Partial<Pick<T, Keys & keyof T>>
  : never

type MayLack<T> = { [K in keyof T]-?: undefined extends T[K] ? K : never }[keyof T]

type Defaulted<P> = { [K in keyof P]: P[K] extends { default: unknown } ? K : never }[keyof P]

type FromJson<S> = S extends { const: infer Value }
  ? Value
  : S extends { enum: readonly (infer Value)[] }
    ? Value
    : S extends { type: infer Type }
      ? OfType<Type extends readonly (infer Each)[] ? Each : Type, S>
      : S extends { anyOf: readonly (infer Each)[] } | { oneOf: readonly (infer Each)[] }
        ? Infer<Each>
        : S extends { allOf: infer Parts }
          ? AllOf<Parts>
          : unknown

type AllOf<Parts> = Parts extends readonly [infer First, ...infer Rest]
  ? Infer<First> & AllOf<Rest>
  : unknown

type OfType<Type, S> = Type extends 'object'
  ? ObjectOf<S>
  : Type extends 'array'
    ? (S extends { items: infer Item }
        ? Item extends readonly unknown[]
          ? unknown
          : Infer<Item>
        : unknown)[]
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

type ObjectOf<S> = S extends { properties: infer P }
  ? Flatten<
      { -readonly [K in keyof P & Present<S, P>]: Infer<P[K]> } & {
        -readonly [K in Exclude<keyof P, Present<S, P>>]?: Infer<P[K]>
      }
    >
  : Record<
      string,
      S extends { patternProperties: infer P }
        ? Infer<P[keyof P]>
        : S extends { additionalProperties: infer Other }
          ? Infer<Other>
          : unknown
    >

/** The keys that are required, or that a default fills in. */
type Present<S, P> = (S extends { required: readonly (infer Key)[] } ? Key : never) | Defaulted<P>
