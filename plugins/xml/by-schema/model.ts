// What a schema's `xml` keywords make of it, by the XML object of OpenAPI 3.1 and 3.2.

import { cached } from '../../../lib/support/cache.js'
import type { SchemaObject, XmlObject } from '../../schemas/keywords.js'
import { allBranches } from '../../schemas/narrow.js'
import type { Shape, Shapes } from '../../schemas/shape.js'
import { escapeUnit, toName } from '../document/names.js'
import { KNOWN_PREFIXES } from '../document/namespaces.js'

export interface Name {
  local: string
  prefix: string | undefined
  /** Absent where the schema gives none: then any is read, and the parent's default is written. */
  namespace: string | undefined
}

/** An entry is a key of a record. Callers choose those, so nothing about one is remembered. */
type Place = 'root' | 'field' | 'item' | 'entry' | 'item of an entry'

/** One form that a value may take in a document. A union has one for each branch. */
export class XmlNode {
  readonly shape: Shape
  readonly type: string
  readonly name: Name
  readonly holds: 'list' | 'fields' | 'scalar' | 'anything'
  readonly #model: XmlModel
  readonly #isEntry: boolean
  #fields: XmlField[] | undefined
  readonly #items: XmlNode[][] = []
  #forms: XmlNode[] | undefined
  #allItems: XmlNode[] | undefined

  /** @param place how its holder holds it. Only a field's own list may go without a wrapper. */
  constructor(model: XmlModel, shape: Shape, inferred: string, place: Place) {
    const xml = xmlOf(shape)
    const says = (keyword: keyof SchemaObject): boolean => shape.get(keyword) !== undefined
    this.#model = model
    this.shape = shape
    this.holds = shape.opaque
      ? 'anything'
      : shape.takes('array') && (!shape.takes('object') || says('items'))
        ? 'list'
        : shape.takes('object')
          ? 'fields'
          : 'scalar'
    // In a record, items with a name of their own would lose their key without a wrapper.
    const hasNamedItems =
      place === 'entry' &&
      this.holds === 'list' &&
      !!allBranches(shape)
        .at(0)
        ?.mayBe((item) => xmlOf(item).name)
    const isBare =
      this.holds === 'list' &&
      !xml.wrapped &&
      !hasNamedItems &&
      (place === 'field' || place === 'entry')
    this.type =
      xml.nodeType ??
      (xml.attribute ? 'attribute' : isBare ? 'none' : inferred === '#text' ? 'text' : 'element')
    if (place.startsWith('item') && this.holds === 'list') this.type = 'element'
    this.#isEntry = place === 'entry' || place === 'item of an entry'

    const own = this.type === 'none' || place === 'entry' ? undefined : xml.name
    const written =
      own ??
      (place !== 'field' || /^(?:xml|xsi):[a-z]+$/i.test(inferred)
        ? inferred
        : toName(inferred, false))
    const [, given = xml.prefix, local] = /^(?:([^:]+):)?(.*)$/s.exec(written)!
    // No other prefix may stand for XML's own namespace.
    const prefix = xml.namespace === KNOWN_PREFIXES.xml ? 'xml' : given
    this.name = {
      local: local!,
      prefix,
      namespace: xml.namespace ?? (prefix && model.prefixes.get(prefix)),
    }
  }

  /** Its listed keys, in the schema's order. */
  get fields(): XmlField[] {
    const layout = allBranches(this.shape)
    return (this.#fields ??= (this.holds === 'fields' ? [...layout.keys] : []).flatMap((key) => {
      const shape = layout.at(key)
      return shape
        ? {
            key,
            shape,
            required: layout.requires(key),
            nodes: this.#model.nodesOf(shape, key, 'field'),
          }
        : []
    }))
  }

  /** The forms of its fields, with an unwrapped list's items in that list's place. */
  get forms(): XmlNode[] {
    return (this.#forms ??= this.fields.flatMap(({ nodes }) =>
      nodes.flatMap((one) => (one.type === 'none' && one.holds === 'list' ? one.items : one)),
    ))
  }

  hasElement(local: string): boolean {
    return this.forms.some(({ type, name }) => type === 'element' && name.local === local)
  }

  /** The forms of a key that is not listed, as in a record. */
  entry(key: string, local = this.nameFor(key)): XmlNode[] {
    const shape = allBranches(this.shape).at(key) ?? this.shape.family.of(true)
    return variantsOf(shape).map((one) => new XmlNode(this.#model, one, local, 'entry'))
  }

  /** A key stays data: it becomes no declaration, and takes no listed field's name. */
  nameFor(key: string): string {
    if (key === '#text' && this.holds === 'anything') return key
    const name = toName(key, false)
    const isTaken = name === 'xmlns' || this.forms.some((form) => form.name.local === name)
    return isTaken ? escapeUnit(name) + name.slice(1) : name
  }

  /** The forms of an item. They are named after the list unless they say otherwise. */
  item(index: number): XmlNode[] {
    const at = Math.min(index, this.tupleLength)
    const { local, prefix } = this.name
    return (this.#items[at] ??= this.#model.nodesOf(
      allBranches(this.shape).at(at) ?? this.shape.family.of(true),
      local,
      this.#isEntry ? 'item of an entry' : 'item',
      this.type === 'none' ? { prefix, namespace: this.name.namespace } : undefined,
    ))
  }

  get tupleLength(): number {
    return allBranches(this.shape).tupleLength
  }

  /** Every form that an item may take. */
  get items(): XmlNode[] {
    const length = this.tupleLength + +(allBranches(this.shape).at(this.tupleLength) !== undefined)
    return (this.#allItems ??= Array.from({ length }, (_, index) => this.item(index)).flat())
  }
}

export interface XmlField {
  key: string
  shape: Shape
  required: boolean
  nodes: XmlNode[]
}

export class XmlModel {
  readonly shape: Shape
  readonly roots: XmlNode[]
  /** The namespace of each prefix that the schema binds anywhere. */
  readonly prefixes: Map<string, string>
  readonly #nodes = new Map<Shape, Map<string, XmlNode[]>>()

  constructor(shape: Shape) {
    this.shape = shape
    this.prefixes = prefixesOf(shape.family)
    this.roots = this.nodesOf(shape, '', 'root')
  }

  /** @param inherited the namespace of an unwrapped list, which has no element but its items' */
  nodesOf(
    shape: Shape,
    inferred: string,
    place: Place,
    inherited?: Omit<Name, 'local'>,
  ): XmlNode[] {
    const known = cached(this.#nodes, shape, () => new Map())
    const key = `${place} ${inferred} ${inherited?.namespace}`
    let nodes = known.get(key)
    if (nodes) return nodes
    nodes = variantsOf(shape).map((one) => new XmlNode(this, one, inferred, place))
    for (const { name } of nodes)
      if (name.namespace === undefined && !name.prefix) Object.assign(name, inherited)
    if (place !== 'item of an entry') known.set(key, nodes)
    return nodes
  }
}

export function prefixesOf({ nodes }: Shapes): Map<string, string> {
  const prefixes = new Map(Object.entries(KNOWN_PREFIXES))
  for (const { xml } of nodes) {
    const prefix = xml?.prefix ?? /^([^:]+):/.exec(xml?.name ?? '')?.[1]
    if (prefix && xml!.namespace && !prefixes.has(prefix)) prefixes.set(prefix, xml!.namespace)
  }
  return prefixes
}

/** Whether a schema is read and written by its own `xml` keywords, in place of the Rails dialect. */
export function hasXmlRoot(shape: Shape | undefined): shape is Shape {
  return (
    !!shape &&
    shape.family.has((node) => node.xml) &&
    variantsOf(shape).every((one) => xmlOf(one).name !== undefined)
  )
}

/** The nearest part has the last word, so that a use of a `$ref` can rename it. */
export function xmlOf(shape: Shape): XmlObject {
  return Object.assign({}, ...shape.parts.map((part) => part.xml).reverse())
}

const variants = new WeakMap<Shape, Shape[]>()

/** A union's branches, each with what the schema says beside it. Null has no form of its own. */
function variantsOf(shape: Shape): Shape[] {
  let found = variants.get(shape)
  if (found) return found
  const [union, second] = shape.unions
  const branches = second
    ? []
    : (union?.filter((one) =>
        ['object', 'array', 'string', 'number', 'boolean'].some((type) => one.takes(type)),
      ) ?? [])
  const beside = shape.parts
    .map(({ anyOf, oneOf, allOf, $ref, $dynamicRef, ...rest }) => rest)
    .filter((rest) => Object.keys(rest).length > 0)
  found =
    branches.length > 0
      ? branches.flatMap((one) => variantsOf(shape.family.all([...beside, one.node])))
      : [shape]
  variants.set(shape, found)
  return found
}
