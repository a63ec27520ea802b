// What an action's result has become when it arrives:
//
//   async () => ({ at: new Date() })   ─►   { at: string }

import type { InferResult } from '../map/infer.js'
import type { DataOf, IsError } from '../types/resource-map.js'

export type Output<Action, Schemas> = Schemas extends { status: 204 }
  ? undefined
  : Schemas extends { yields: infer Schema }
    ? AsyncIterable<Item<ResultOf<Action>, Schema>> | NoContent<ResultOf<Action>>
    : Data<ResultOf<Action>, Schemas>

type ResultOf<Action> = Action extends (...all: never) => infer Result
  ? OrUnknown<Awaited<Result>>
  : unknown

/** An action that only throws says nothing. Nor does a type that a front end lacks, such as Node's. */
type OrUnknown<T> = [T] extends [never] ? unknown : [unknown] extends [T] ? unknown : T

type NoContent<Result> = unknown extends Result ? never : Result extends void ? undefined : never

type Item<Result, Schema> = Schema extends object
  ? Json<InferResult<Schema>, true>
  : Result extends AsyncIterable<infer Each> | Iterable<infer Each>
    ? InList<DataOf<Each>, false>
    : unknown

type Bytes = ArrayBufferView | ArrayBuffer | Blob
type Stream = AsyncIterable<unknown> | Generator | { getReader(): unknown }

type Data<Result, Schemas> = unknown extends Result
  ? Rendered<unknown, Schemas> | Produced<Schemas>
  : Result extends void
    ? undefined | Rendered<never, Schemas> // it may have called `reply.send`
    : Result extends Response
      ? unknown
      : Result extends Bytes | Stream
        ? Blob | Produced<Schemas>
        : IsError<Result> extends true
          ? never
          : Rendered<Result, Schemas> | (Result extends string ? Produced<Schemas> : never)

type Rendered<Result, Schemas> = Schemas extends { response: infer Schema }
  ? Json<InferResult<Schema>, true>
  : Json<Result, false>

/** What the action writes by itself is a Blob, unless it is of a type that the client reads. */
type Produced<Schemas> = Schemas extends { produces: readonly (infer Type)[] }
  ? Type extends Readable
    ? unknown
    : Blob
  : never

type Readable = `${string}${'json' | 'jsonl' | 'event-stream'}`

/** What `Data` becomes for a call with an `accept` header of its own, such as `text/csv`. */
export type Accepted<Data, Accept> = string extends Accept
  ? Data
  : Accept extends 'application/json'
    ? AsList<Data>
    : Accept extends Readable
      ? Data
      : Accept extends `${string}${',' | ';' | '*'}${string}`
        ? unknown
        : Blob | Extract<Data, undefined>

type AsList<Data> = Data extends AsyncIterable<infer Each> ? Each[] : Data

/** `HasSchema`, because a Set or a Map is written only under one. `JSON.stringify` makes `{}` of it. */
type Json<T, HasSchema> = unknown extends T
  ? unknown
  : T extends string | number | boolean | null | undefined
    ? T
    : T extends bigint
      ? string
      : [T, HasSchema] extends [Bytes, true]
        ? unknown
        : T extends { toJSON(...all: never): infer View }
          ? Json<View, HasSchema>
          : T extends readonly unknown[]
            ? JsonList<T, HasSchema>
            : T extends ReadonlyMap<unknown, infer Each>
              ? Record<string, HasSchema extends true ? Json<Each, true> : never>
              : T extends ReadonlySet<infer Each>
                ? HasSchema extends true
                  ? InList<Each, true>[]
                  : Record<string, never>
                : JsonObject<T, HasSchema>

// Only a tuple is mapped item by item, since that is done at once and a list may hold itself.
type JsonList<T extends readonly unknown[], HasSchema> = '0' extends keyof T
  ? { -readonly [Index in keyof T]: InList<T[Index], HasSchema> }
  : InList<T[number], HasSchema>[]

type InList<T, HasSchema> = unknown extends T ? unknown : T extends void ? null : Json<T, HasSchema>

type JsonObject<T, HasSchema> = T extends Uint8Array
  ? Record<string, number>
  : { -readonly [Key in keyof T as Written<Key, T[Key]>]: Json<T[Key], HasSchema> }

/** Symbols and methods are left out. */
type Written<Key, Value> = Key extends symbol
  ? never
  : unknown extends Value
    ? Key
    : [Value] extends [(...all: never) => unknown]
      ? never
      : Key

/** The codes of an action's `errors`. A code that is not `readonly` is any string, and says nothing. */
export type DeclaredCode<Schemas> = Schemas extends { errors: readonly (infer Each)[] }
  ? CodeOf<Each>
  : never

type CodeOf<Class> = Class extends { code: infer Code }
  ? string extends Code
    ? never
    : number extends Code
      ? never
      : Code
  : never
