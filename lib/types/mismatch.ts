// Where a value's type does not fit a schema's, as the dotted path of the key at fault, or `never`.
// It is as lenient as the response is: extra fields are dropped, and a Date is written as text.

type IsAny<T> = 0 extends 1 & T ? true : false
type Join<Path extends string, Key> = Path extends ''
  ? `${Key & (string | number)}`
  : `${Path}.${Key & (string | number)}`

export type Mismatch<Value, Wanted, Path extends string = '', Depth extends unknown[] = []> = [
  Value,
] extends [Wanted]
  ? never
  : IsAny<Value> extends true
    ? never
    : Depth['length'] extends 8
      ? never
      : EachMismatch<Value, Wanted, Path, [...Depth, 0]>

type EachMismatch<
  Value,
  Wanted,
  Path extends string,
  Depth extends unknown[],
> = Value extends Wanted
  ? never
  : Value extends { toJSON(): infer Json }
    ? Mismatch<Json, Wanted, Path, Depth>
    : Value extends readonly (infer Item)[] | ReadonlySet<infer Item>
      ? [ItemOf<Wanted>] extends [never]
        ? Path
        : Mismatch<Item, ItemOf<Wanted>, `${Path}[]`, Depth>
      : Value extends object
        ? Nearest<
            Branches<Value, Exclude<Extract<Wanted, object>, readonly unknown[]>, Path, Depth>,
            Path
          >
        : FitsLoosely<Value, Wanted> extends true
          ? never
          : Path

type ItemOf<Wanted> = Wanted extends readonly (infer Item)[] | ReadonlySet<infer Item>
  ? Item
  : never

/** A method's `'cat'` is widened to `string`, so a wide type may hold a literal that fits. */
type FitsLoosely<Value, Wanted> = Value extends bigint
  ? string extends Wanted
    ? true
    : false
  : Value extends boolean
    ? [Extract<Wanted, boolean>] extends [never]
      ? false
      : true
    : string extends Value
      ? [Extract<Wanted, string>] extends [never]
        ? false
        : Value extends string
          ? true
          : false
      : number extends Value
        ? [Extract<Wanted, number>] extends [never]
          ? false
          : true
        : false

/** For each object that is wanted, its mismatches in a box. */
type Branches<Value, Wanted, Path extends string, Depth extends unknown[]> = Wanted extends unknown
  ? [
      string extends keyof Wanted
        ? [Wanted[keyof Wanted]] extends [never]
          ? never // zod's type for an object with no keys
          : | {
                [Key in keyof Value]-?: Mismatch<
                  Value[Key],
                  Wanted[Key & keyof Wanted] | undefined,
                  Join<Path, Key>,
                  Depth
                >
              }[keyof Value]
            | KeyMismatches<Value, Listed<Wanted>, Path, Depth>
        : KeyMismatches<Value, Wanted, Path, Depth> | Join<Path, Unmatched<Value, Wanted>>,
    ]
  : never

type KeyMismatches<Value, Wanted, Path extends string, Depth extends unknown[]> = {
  [Key in keyof Wanted]-?: Mismatch<
    Key extends keyof Value ? Value[Key] : undefined,
    Wanted[Key],
    Join<Path, Key>,
    Depth
  >
}[keyof Wanted]

/** The keys that an open object names. */
type Listed<T> = { [Key in keyof T as string extends Key ? never : Key]: T[Key] }

/** Even if every key is optional, a value with none of them would go out as `{}`. */
type Unmatched<Value, Wanted> = [keyof Value] extends [never]
  ? never
  : [keyof Value & keyof Wanted] extends [never]
    ? keyof Wanted
    : never

type Nearest<Boxes, Path> = [Boxes] extends [never]
  ? Path
  : true extends Fits<Boxes>
    ? never
    : Boxes extends [infer Paths]
      ? Paths
      : never

type Fits<Box> = Box extends [never] ? true : false
