// What a JSON Schema says about structure, worked out once: which types, keys and items a value
// may have. Fitting and pruning read this. Whether a value is valid is the validator's business.

import type { Fields } from '../support/objects.js'

export class Shape {
  /** Absent where any type will do. `number` covers `integer`. */
  types?: Set<string>
  /** From `enum` or `const`. */
  values?: unknown[]
  refusesEmptyText = false
  required: string[] = []
  readonly properties = new Map<string, Shape | undefined>()
  readonly patterns: [RegExp, Shape][] = []
  /** The shape of keys that are not listed. Absent where they are undeclared. */
  others?: Shape
  /** Whether the schema says `writeOnly`, so that no result may show it. */
  secret = false
  readonly defaults: [string, unknown][] = []
  tuple: Shape[] = []
  items?: Shape
  /** Whether nothing is known about what is inside. */
  opaque = false
  /** From `anyOf` or `oneOf`. Each holds all that the schema says beside its own branch. */
  choices?: Shape[]

  readonly id: number
  readonly #family: ShapeFamily
  #alternatives?: Shape[]
  #listed?: [string, Shape | undefined][]

  constructor(family: ShapeFamily, id: number) {
    this.#family = family
    this.id = id
  }

  /** The shapes without choices that this one stands for. */
  get alternatives(): Shape[] {
    if (this.#alternatives) return this.#alternatives
    const all = new Set<Shape>([this])
    for (const shape of all) for (const choice of shape.choices ?? []) all.add(choice)
    return (this.#alternatives = [...all].filter((shape) => !shape.choices))
  }

  takes(type: string): boolean {
    return this.choices
      ? this.alternatives.some((one) => one.takes(type))
      : (this.types?.has(type) ?? true)
  }

  /** Whether a scalar is of a type, and among the values, that the schema allows. */
  admits(scalar: unknown): boolean {
    if (this.choices) return this.alternatives.some((one) => one.admits(scalar))
    if (scalar === '' && this.refusesEmptyText) return false
    return (
      this.takes(scalar === null ? 'null' : typeof scalar) &&
      (this.values?.includes(scalar) ?? true)
    )
  }

  /** The shape of a key's value. Undefined if the key is undeclared. */
  field(key: string): Shape | undefined {
    const listed = this.properties.get(key)
    if (listed || this.properties.has(key)) return listed
    for (const [pattern, shape] of this.patterns) if (pattern.test(key)) return shape
    return this.others
  }

  /** The same, and quicker for a key that stands at its place in the schema, as most do. */
  fieldAt(place: number, key: string): Shape | undefined {
    const listed = (this.#listed ??= [...this.properties])
    const guess = place < listed.length ? listed[place] : undefined
    return guess?.[0] === key ? guess[1] : this.field(key)
  }

  item(index: number): Shape | undefined {
    return this.tuple[index] ?? this.items
  }

  /**
   * The shape without choices that applies to a list or an object.
   *
   * @param wary for a result: if it fits no branch, only what they all declare is declared
   */
  narrow(value: object, wary = false): Shape {
    if (!this.choices) return this
    const isList = Array.isArray(value)
    const ofType = this.alternatives.filter((one) => one.takes(isList ? 'array' : 'object'))
    if (ofType.length === 1) return ofType[0]!
    if (isList || ofType.length === 0)
      return this.#family.blend(ofType.length > 0 ? ofType : this.alternatives)

    const fields = value as Fields
    const tagged = ofType.filter((one) => one.#agreesWithTags(fields))
    const complete = tagged.filter(
      (one) => one.#hasRequired(value) && (!wary || one.#agreesWithTypes(fields)),
    )
    if (complete.length > 0) return this.#family.blend(complete)
    return this.#family.blend(tagged.length > 0 ? tagged : ofType, wary)
  }

  #agreesWithTypes(value: Fields): boolean {
    return Object.entries(value).every(
      ([key, item]) =>
        !/^(?:string|number|boolean)$/.test(typeof item) ||
        (this.field(key)?.takes(typeof item) ?? true),
    )
  }

  /** Tags are compared as text, since the value may not have been fitted yet. */
  #agreesWithTags(value: Fields): boolean {
    for (const [key, shape] of this.properties) {
      const sent = value[key]
      if (!shape?.values || !Object.hasOwn(value, key) || typeof sent === 'object') continue
      if (!shape.values.some((tag) => String(tag) === String(sent))) return false
    }
    return true
  }

  #hasRequired(value: object): boolean {
    return this.required.every(
      (key) => Object.hasOwn(value, key) || this.defaults.some(([name]) => name === key),
    )
  }
}

/** The shapes of one schema. Each is made once, which is what ends a recursive schema. */
export class ShapeFamily {
  readonly #shapes = new Map<string, Shape>()

  intern(key: string, fill: (shape: Shape) => void): Shape {
    let shape = this.#shapes.get(key)
    if (!shape) {
      this.#shapes.set(key, (shape = new Shape(this, this.#shapes.size)))
      fill(shape)
    }
    return shape
  }

  /** One shape that declares whatever any of these declares, or with `shared`, what all do. */
  blend(shapes: Shape[], shared = false): Shape {
    if (shapes.length === 1) return shapes[0]!
    return this.intern(`blend ${shared} ${shapes.map((shape) => shape.id).join()}`, (blended) => {
      const either = (pick: (shape: Shape) => Shape | undefined): Shape | undefined => {
        const picked = shapes.flatMap((shape) => pick(shape) ?? [])
        return shared && picked.length < shapes.length ? undefined : this.#either(picked)
      }
      if (shapes.every((shape) => shape.types))
        blended.types = new Set(shapes.flatMap((shape) => [...shape.types!]))
      for (const key of shapes.flatMap((shape) => [...shape.properties.keys()])) {
        blended.properties.set(
          key,
          either((shape) => shape.field(key)),
        )
      }
      if (!shared) blended.patterns.push(...shapes.flatMap((shape) => shape.patterns))
      blended.defaults.push(...shapes[0]!.defaults)
      blended.others = either((shape) => shape.others)
      const length = Math.max(0, ...shapes.map((shape) => shape.tuple.length))
      blended.tuple = Array.from({ length }, (_, index) => either((shape) => shape.item(index))!)
      blended.items = either((shape) => shape.items)
    })
  }

  #either(shapes: Shape[]): Shape | undefined {
    // Flattening would lose the mark.
    const secret = shapes.find((shape) => shape.secret)
    if (secret) return secret
    const choices = [...new Set(shapes.flatMap((shape) => shape.alternatives))].sort(
      (a, b) => a.id - b.id,
    )
    if (choices.length <= 1) return choices[0]
    return this.intern(`either ${choices.map((shape) => shape.id).join()}`, (shape) => {
      shape.choices = choices
    })
  }
}
