// A schema with its `$ref` and `allOf` opened up: the parts that all hold at once, and the forks
// that only a value can settle. Each is made once, when it is first needed.
//
//   { allOf: [Named, { oneOf: [Cat, Dog] }] }   ─►   parts: Named, { oneOf }     unions: [Cat, Dog]

import { cached } from '../../lib/support/cache.js'
import { toList } from '../../lib/support/objects.js'
import { IN_PLACE, isNever, type Native, type SchemaNode, type SchemaObject } from './keywords.js'
import { partsOf, Refs } from './refs.js'

/** Whether a schema is read for what comes in, or for what goes out. */
export type Side = 'input' | 'output'

/** An `if`, or a key that another schema depends on. */
export interface Condition {
  test: Shape
  then: Shape
  else: Shape
  /** What the test itself declares, where it holds. To ask whether a key is there declares none. */
  named: Shape
}

/** The branches of an `anyOf`, or of a `oneOf`, which is exclusive. */
export type Union = Shape[] & { isExclusive: boolean }

const ON_STRUCTURE =
  `type const enum properties patternProperties additionalProperties unevaluatedProperties
  propertyNames items prefixItems unevaluatedItems anyOf oneOf if dependencies dependentSchemas maxProperties`.split(
    /\s+/,
  )

const OVERLAPPING = [...IN_PLACE, 'not', 'contains', 'patternProperties']

export class Shape {
  readonly family: Shapes
  readonly parts: SchemaObject[]
  /** What other schemas hold it by. */
  readonly node: SchemaNode
  readonly isNever: boolean
  readonly native: Native | undefined
  /** Whether nothing is said of what is inside, so that anything goes. */
  readonly opaque: boolean
  /** Whether the app's `preprocess` sees the value before the schema does. */
  readonly preprocessed: boolean
  /** The one scalar type that it takes, if it is that simple. Text is fitted to it in one step. */
  readonly plainly: string | undefined
  /** Whether each part of a value has at most one schema here, and so is looked at once. */
  readonly isSimple: boolean
  /** Kept here for narrow.ts, which asks for each value. */
  known: object | undefined
  #unions: Union[] | undefined
  #conditions: Condition[] | undefined
  readonly #takes = new Map<string, boolean>()

  constructor(family: Shapes, nodes: SchemaNode[]) {
    this.family = family
    this.parts = nodes.filter((node) => typeof node === 'object')
    this.node = { allOf: nodes }
    this.native = this.get('x-restmap-native')
    this.isNever = nodes.some(isNever)
    this.preprocessed = !!this.get('x-restmap-preprocess')
    const [only, second] = this.parts
    const isPlain =
      only && !second && !this.native && !this.preprocessed && !only.anyOf && !only.oneOf
    this.plainly = isPlain && typeof only.type === 'string' ? only.type : undefined
    this.isSimple = !second && !OVERLAPPING.some((keyword) => only && keyword in only)
    this.opaque =
      !this.isNever &&
      !(this.native && family.side === 'output') &&
      !this.parts.some((part) => ON_STRUCTURE.some((keyword) => keyword in part))
  }

  /** A keyword's value, from the nearest part that has it. */
  get<K extends keyof SchemaObject>(keyword: K): SchemaObject[K] {
    return this.parts.find((part) => part[keyword] !== undefined)?.[keyword]
  }

  get unions(): Union[] {
    // In `Cat: { allOf: [Pet] }`, the union of Pet that leads back to Cat is settled already.
    const isSettled = (holder: SchemaObject, { parts }: Shape): boolean =>
      parts.includes(holder) && parts.every((part) => this.parts.includes(part))
    return (this.#unions ??= this.parts.flatMap((part) =>
      [part.anyOf, part.oneOf]
        .filter((branches) => !!branches)
        .map((nodes) =>
          Object.assign(
            nodes.map((node) => this.family.of(node)),
            { isExclusive: nodes === part.oneOf },
          ),
        )
        .filter((branches) => !branches.some((branch) => isSettled(part, branch))),
    ))
  }

  get conditions(): Condition[] {
    const { family } = this
    const condition = (
      test: SchemaNode,
      then: SchemaNode = true,
      otherwise: SchemaNode = true,
    ) => ({
      test: family.of(test),
      named: family.all(
        family.of(test).parts.flatMap(({ properties }) => (properties ? { properties } : [])),
      ),
      then: family.of(then),
      else: family.of(otherwise),
    })
    return (this.#conditions ??= this.parts.flatMap((part) => [
      ...(part.if === undefined ? [] : [condition(part.if, part.then, part.else)]),
      ...[part.dependencies, part.dependentRequired, part.dependentSchemas]
        .flatMap((byKey) => Object.entries(byKey ?? {}))
        .map(([key, then]) =>
          condition(
            { type: 'object', required: [key] },
            Array.isArray(then) ? { required: then } : then,
          ),
        ),
    ]))
  }

  /** Whether a value may be of a JSON type, or of a native one. `number` covers `integer`. */
  takes(type: string): boolean {
    let takes = this.#takes.get(type)
    if (takes === undefined) {
      takes =
        !this.isNever &&
        this.parts.every((part) => partTakes(part, type)) &&
        this.unions.every((branches) => branches.some((branch) => branch.takes(type)))
      this.#takes.set(type, takes)
    }
    return takes
  }

  /** Whether this, or any branch of it, has a mark such as `writeOnly`. */
  mayBe(test: (shape: Shape) => unknown): boolean {
    return !!test(this) || this.unions.some((branches) => branches.some((one) => one.mayBe(test)))
  }
}

export function partTakes(part: SchemaObject, type: string): boolean {
  const native = part['x-restmap-native']
  if (native === 'absent' || native === 'unknown') return false
  if (part.type === type) return true
  const values = 'const' in part ? [part.const] : part.enum
  const named = part.type ? toList(part.type) : values?.map(typeOf)
  if (!named || (type === 'null' && part.nullable)) return true
  return type === native || named.includes(type) || (type === 'number' && named.includes('integer'))
}

function isHolder(node: SchemaNode): boolean {
  return (
    typeof node === 'object' &&
    Object.keys(node).length > 0 &&
    Object.keys(node).every((key) => key === 'allOf' || key === '$ref')
  )
}

/** The branches of a union of unions, so that ours do not nest deeper with each level of a value. */
function leavesOf(shape: Shape): Shape[] {
  const [only, second] = shape.parts
  const isBare =
    only &&
    !second &&
    Object.keys(only).every((key) =>
      /^(?:anyOf|oneOf|\$.*|definitions|title|description)$/.test(key),
    )
  return isBare && shape.unions.length === 1 ? shape.unions[0]!.flatMap(leavesOf) : [shape]
}

export function typeOf(value: unknown): string {
  if (value === null) return 'null'
  return Array.isArray(value) ? 'array' : typeof value
}

/** The shapes of one schema. Those that lie wholly in shared schemas are shared too. */
export class Shapes {
  readonly side: Side
  readonly refs: Refs
  readonly schema: SchemaObject
  readonly root: Shape
  /** The schema, and all that it refers to. */
  readonly models: SchemaObject[]
  /** Whether it describes a library's schema. */
  readonly isLibrary: boolean
  /** Whether any part takes what JSON cannot hold, or has a `preprocess`. */
  readonly isSpecial: boolean
  readonly #shared: Shapes | undefined
  readonly #ids = new Map<unknown, number>()
  readonly #byKey = new Map<string, Shape>()
  readonly #byNode = new Map<SchemaNode, Shape>()
  #hasReadOnly: boolean | undefined

  /** @param outer the schemas of `app.addSchema`, or the shapes that routes share of them */
  constructor(schema: SchemaObject, side: Side, outer?: Refs | Shapes, isLibrary = false) {
    this.side = side
    this.isLibrary = isLibrary
    this.refs = new Refs(outer instanceof Shapes ? outer.refs.shared : outer)
    this.schema = this.refs.add(schema)
    this.models = this.refs.models(this.schema)
    this.isSpecial =
      isLibrary && this.has((node) => node['x-restmap-native'] ?? node['x-restmap-preprocess'])
    // The root is our own in any case, since it is asked about the whole schema.
    this.root = this.of(this.schema)
    if (outer instanceof Shapes && !this.refs.isTangled) this.#shared = outer
  }

  /** Every schema that a value may meet. */
  get nodes(): Set<SchemaObject> {
    return this.refs.reach(this.schema)
  }

  get hasReadOnly(): boolean {
    return (this.#hasReadOnly ??= this.has((node) => node.readOnly))
  }

  /** Whether any part of the schema passes a test, so that most schemas can skip most work. */
  has(test: (node: SchemaObject) => unknown): boolean {
    return this.models.some((model) => partsOf(model).some(test))
  }

  of(node: SchemaNode): Shape {
    return this.#byNode.get(node) ?? cached(this.#byNode, node, () => this.all([node]))
  }

  all(nodes: SchemaNode[]): Shape {
    const all = new Set(nodes)
    for (const node of all) {
      if (typeof node !== 'object') continue
      for (const part of [...toList(this.refs.target(node)), ...(node.allOf ?? [])]) all.add(part)
    }
    // Without mere holders, a recursive schema comes back to a shape that it has met.
    const parts = [...all].filter((node) => node !== true && !isHolder(node))
    const isShared = (node: SchemaNode): boolean =>
      typeof node === 'object' && this.refs.isShared(node)
    const owner = this.#shared && parts.length > 0 && parts.every(isShared) ? this.#shared : this
    return owner.#intern('all', parts, () => new Shape(owner, parts))
  }

  /** A shape of our own making: one of several (`anyOf`), or a hint at several. */
  group(keyword: 'anyOf' | 'x-restmap-maybe', shapes: Shape[]): Shape {
    const distinct = [...new Set(shapes.flatMap(leavesOf))].sort(
      (a, b) => this.#idOf(a) - this.#idOf(b),
    )
    if (keyword === 'anyOf' && distinct.length === 1) return distinct[0]!
    return this.#intern(keyword, distinct, () =>
      this.all([{ [keyword]: distinct.map(({ node }) => node) }]),
    )
  }

  #idOf(item: unknown): number {
    return cached(this.#ids, item, () => this.#ids.size)
  }

  #intern(kind: string, items: unknown[], make: () => Shape): Shape {
    const key = `${kind} ${items.map((item) => this.#idOf(item)).join()}`
    return cached(this.#byKey, key, make)
  }
}
