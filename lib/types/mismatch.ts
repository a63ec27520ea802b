// Where a value's type does not fit a schema's, as the dotted path of the key at fault, or `never`.
//
//   Mismatch<{ lines: { qty: string }[] }, { lines: { qty: number }[] }>   ─►   'lines[].qty'
//
// It is as lenient as the response is: extra fields are dropped, and a Date or bytes go out as text.

import type { Get } from '../map/infer.js'

/** The second counts only if there is no first, since one mistake often causes others. */
export type FirstOf<First, Second> = [First] extends [never] ? Second : First

type Join<Path, Key> = `${Path extends '' ? '' : `${Path & string}.`}${Key & (string | number)}`

/** `Depth` has an item for each level, so that the search of a recursive type ends. */
export type Mismatch<Value, Wanted, Path = '', Depth extends 0[] = []> = [Value] extends [Wanted]
  ? never
  : Depth['length'] extends 8
    ? never
    : EachMismatch<Value, Wanted, Path, [...Depth, 0]>

type EachMismatch<Value, Wanted, Path, Depth extends 0[]> = Value extends
  Wanted | (string extends Wanted ? Uint8Array | bigint : never)
  ? never
  : Value extends { toJSON(): infer Json }
    ? Mismatch<Json, Wanted, Path, Depth>
    : Value extends List<infer Item>
      ? [ItemOf<Wanted>] extends [never]
        ? Path
        : Mismatch<Item, ItemOf<Wanted>, `${Path & string}[]`, Depth>
      : Value extends object
        ? UnlessOneFits<ByBranch<Value, ObjectsOf<Wanted>, Path, Depth>, Path>
        : [Extract<Wanted, MayHold<Value>>] extends [never]
          ? Path
          : never

type List<Item> = readonly Item[] | ReadonlySet<Item>
type ItemOf<Wanted> = Wanted extends List<infer Item> ? Item : never
type ObjectsOf<Wanted> = Exclude<Extract<Wanted, object>, readonly unknown[]>

/** A method's `'cat'` is widened to `string`, so a wide type may hold a literal that fits. */
type MayHold<Value> = Value extends boolean
  ? boolean
  : string extends Value
    ? string
    : number extends Value
      ? number
      : never

/** A tuple of mismatches for each branch of a union. The tuple keeps a `never` from vanishing. */
type ByBranch<Value, Wanted, Path, Depth extends 0[]> = Wanted extends unknown
  ? [
      string extends keyof Wanted
        ? OpenMismatches<Value, Wanted, Path, Depth>
        : FirstOf<KeyMismatches<Value, Wanted, Path, Depth>, Join<Path, AllMissing<Value, Wanted>>>,
    ]
  : never

type UnlessOneFits<Branches, Path> = [Branches] extends [never]
  ? Path
  : [Extract<Branches, [never]>] extends [never]
    ? Branches[0 & keyof Branches]
    : never

type KeyMismatches<Value, Wanted, Path, Depth extends 0[]> = {
  [Key in keyof Wanted]-?: Mismatch<Get<Value, Key>, Wanted[Key], Join<Path, Key>, Depth>
}[keyof Wanted]

/** For an object that takes any key. One whose values are `never` is zod's object with no keys. */
type OpenMismatches<Value, Wanted, Path, Depth extends 0[]> = [Wanted[keyof Wanted]] extends [never]
  ? never
  : | KeyMismatches<
        Value,
        { [Key in keyof Value]: Wanted[Key & keyof Wanted] | undefined },
        Path,
        Depth
      >
    | KeyMismatches<Value, NamedKeys<Wanted>, Path, Depth>

type NamedKeys<T> = { [Key in keyof T as string extends Key ? never : Key]: T[Key] }

/** Even if every key is optional, a value with none of them would go out as `{}`. */
type AllMissing<Value, Wanted> = [keyof Value] extends [never]
  ? never
  : [keyof Value & keyof Wanted] extends [never]
    ? keyof Wanted
    : never
