// Copies a value's children, for pruning and for the result filter.
//
// An object is copied by a function that is written once for its place in the schema:
//
//   for (const key in source) switch (key) { case "id": this["id"] = …; break; case "owner": … }
//
// It meets only that place's objects, so V8 makes it as fast as a hand-written one.

import { cached } from '../../lib/support/cache.js'
import { type Fields, setField } from '../../lib/support/objects.js'
import { fieldOf } from './children.js'
import type { DeclaredKeys } from './declared-keys.js'
import type { Matcher } from './matcher.js'
import { allBranches, hasForks, narrow } from './narrow.js'
import type { Shape } from './shape.js'

/** Gives what becomes of an object. Other values are kept as they are. */
export type Visit<Context> = (value: object, context: Context, key: string) => unknown

/** Undefined for a key or an item that is dropped. */
type VisitAt<Context> = (place: string | number) => Visit<Context> | undefined

type Copy<Context> = new (source: Fields, context: Context, label: string) => Fields

/** Copies the lists and objects at one place of a schema. */
export class Copier<Context> {
  readonly #declared: DeclaredKeys
  readonly #visitAt: VisitAt<Context>
  readonly #takesAnyKey: boolean
  /** Before code is written for it. Callers choose among a union's combinations, and most never recur. */
  #usesLeft: number
  #Copy: Copy<Context> | undefined
  #listed: [key: string, visit: Visit<Context> | undefined][] | undefined
  #items: (Visit<Context> | undefined)[] | undefined

  /** @param takesAnyKey whether `visitAt` is asked about keys that the schema does not name */
  constructor(declared: DeclaredKeys, visitAt: VisitAt<Context>, takesAnyKey: boolean) {
    this.#declared = declared
    this.#visitAt = visitAt
    this.#takesAnyKey = takesAnyKey
    this.#usesLeft = hasForks(declared.shape) ? 16 : 0
  }

  /** The constructor of an object's copy. */
  get Copy(): Copy<Context> {
    return (this.#Copy ??= this.#compile())
  }

  /** The visit for each item of a list, unless it is a tuple or its items are dropped. */
  get everyItem(): Visit<Context> | undefined {
    return this.#declared.tupleLength === 0 ? this.#visitAt(0) : undefined
  }

  /** @param label the nearest key that the schema names, which items and a record's values go by */
  list(list: readonly unknown[], context: Context, label: string): unknown[] {
    const { tupleLength } = this.#declared
    this.#items ??= Array.from({ length: tupleLength + 1 }, (_, index) => this.#visitAt(index))
    const rest = this.#items[tupleLength]
    // Not `map`, which would call the constructor of a list's subclass.
    const copy: unknown[] = []
    for (let index = 0; index < list.length; index++) {
      const visit = index < tupleLength ? this.#items[index] : rest
      const item = list[index]
      if (visit) copy.push(typeof item === 'object' && item ? visit(item, context, label) : item)
      else if (index < tupleLength || rest) copy.push(undefined) // the others keep their places
    }
    return copy
  }

  /** The keys keep their order. */
  fields(source: Fields, context: Context, label: string): Fields {
    if (this.#usesLeft-- <= 0) return new this.Copy(source, context, label)
    const copy: Fields = {}
    for (const key in source)
      this.#copyKey(copy, source, key, context, this.#declared.lists(key) ? key : label)
    return copy
  }

  /** Adds to a copy what the source has of the named keys by its getters. */
  addGetters(copy: Fields, source: Fields, context: Context): void {
    for (const [key, visit] of this.#namedKeys())
      if (visit && !Object.hasOwn(copy, key))
        put(copy, key, fieldOf(source, key), visit, context, key)
  }

  #namedKeys(): [key: string, visit: Visit<Context> | undefined][] {
    return (this.#listed ??= this.#declared.names.map((key) => [key, this.#visitAt(key)]))
  }

  readonly #copyKey = (
    copy: Fields,
    source: Fields,
    key: string,
    context: Context,
    label: string,
  ): void => {
    const visit = Object.hasOwn(source, key) && this.#visitAt(key)
    if (visit) put(copy, key, fieldOf(source, key), visit, context, label)
  }

  #compile(): Copy<Context> {
    const visits = this.#namedKeys().map(([, visit]) => visit)
    const cases = this.#namedKeys().map(([key, visit], index) =>
      caseFor(key, visit && `visit${index}`),
    )
    const make = new Function(
      'other',
      'visits',
      `const [${visits.map((_, index) => `visit${index}`).join()}] = visits
      return function Copy${this.#declared.id}(source, context, label) {
        for (const key in source) switch (key) {
          ${cases.join('\n')}
          default: ${this.#takesAnyKey ? 'other(this, source, key, context, label)' : ''}
        }
      }`,
    )
    // What a constructor builds has room for all its keys, and with this prototype is a plain object.
    return Object.assign(make(this.#copyKey, visits), { prototype: Object.prototype })
  }
}

/** The key stands in the code only as a string literal. */
function caseFor(key: string, visit: string | undefined): string {
  const name = JSON.stringify(key)
  if (!visit) return `case ${name}: break`
  if (key === '__proto__') return `case ${name}: other(this, source, key, context, key); break`
  return `case ${name}: {
    const value = source[key]
    if (typeof value === 'object' && value !== null) this[${name}] = ${visit}(value, context, ${name})
    else if (value !== undefined && typeof value !== 'function') this[${name}] = value
    break
  }`
}

function put<Context>(
  copy: Fields,
  key: string,
  value: unknown,
  visit: Visit<Context>,
  context: Context,
  label: string,
): void {
  if (value === undefined) return
  setField(copy, key, typeof value === 'object' && value ? visit(value, context, label) : value)
}

/** For the objects at one shape: the copier of the branches that each fits. */
export function copiersFor<T>(
  shape: Shape,
  make: (declared: DeclaredKeys) => T,
): (value: object, matcher: Matcher) => T {
  if (hasForks(shape)) {
    const known = new WeakMap<DeclaredKeys, T>()
    return (value, matcher) => cached(known, narrow(shape, value, matcher), make)
  }
  let only: T | undefined
  return () => (only ??= make(allBranches(shape)))
}
