// What a schema's `xml` keywords make of it, by the XML object of OpenAPI 3.1 and 3.2. Each part
// of a schema becomes a node, which works out once what the reader and the writer ask of it.
//
//   { name: 'r' } { id: attribute, tags: [{ name: 'tag' }] }      <r id="1"><tag/><tag/></r>
//
// Here `r` has the fields `id` and `tags`. `tags` has no element, so its form is its item, `tag`.

import { cached } from '../../../lib/support/cache.js'
import { allBranches } from '../../schemas/narrow.js'
import type { Shape } from '../../schemas/shape.js'
import { escapeUnit, toName } from '../document/names.js'
import { KNOWN_PREFIXES, localOf, prefixOf } from '../document/namespaces.js'
import {
  branchesOf,
  type Holds,
  holdsOf,
  literalsOf,
  type Place,
  prefixesOf,
  typeOfNode,
  xmlOf,
} from './keywords.js'

export interface Name {
  local: string
  /** Empty for none. */
  prefix: string
  /** Absent where the schema gives none, so that it is inherited. */
  namespace: string | undefined
}

/** The name of a node that is named after whichever key of a record holds it. */
export const BY_KEY = '*'

export interface XmlField {
  key: string
  shape: Shape
  required: boolean
  /** One for each branch of its schema. */
  nodes: XmlNode[]
  /** Those nodes, with an unwrapped list's items in that list's place. */
  forms: XmlNode[]
  /** The value of a tag, which holds though the document does not spell it. */
  implied: unknown
}

/** A form that answers to a name, and the index of the field that it fills. */
export interface Claim {
  index: number
  form: XmlNode
  required: boolean
}

export class XmlNode {
  readonly model: XmlModel
  readonly shape: Shape
  readonly holds: Holds
  /** One of OpenAPI's node types, once problems.ts has passed it. */
  readonly type: string
  readonly name: Name
  readonly isText: boolean
  /** Whether it is a list or an object whose parts go straight into the parent. */
  readonly isUnwrapped: boolean
  /** What is written around a scalar, if it is an element that has no namespace to declare. */
  readonly around: { start: string; end: string } | undefined
  /** All branches of its union, itself among them. */
  branches: XmlNode[] = []
  readonly #items: XmlNode[][] = []
  readonly #entries = new Map<Shape, XmlField>()
  #fields: XmlField[] | undefined
  #forms: XmlNode[] | undefined
  #claims: Map<string, Claim[]> | undefined

  /** @param inferred its name, as far as its schema gives none */
  constructor(model: XmlModel, shape: Shape, place: Place, inferred: Name) {
    const xml = xmlOf(shape)
    this.model = model
    this.shape = shape
    this.holds = holdsOf(shape)
    this.type = typeOfNode(shape, place)
    this.isText = this.type === 'text' || this.type === 'cdata'
    this.isUnwrapped = this.type === 'none' && this.holds !== 'tag'

    const mayRename = this.type !== 'none' && place !== 'entry'
    const written = (mayRename ? xml.name : undefined) ?? inferred.local
    let prefix = prefixOf(written) || (xml.prefix ?? '')
    // No other prefix may stand for XML's own namespace.
    if (xml.namespace === KNOWN_PREFIXES.xml) prefix = 'xml'
    const namespace = xml.namespace ?? model.prefixes.get(prefix)
    const local = localOf(written)
    this.name =
      prefix || namespace !== undefined ? { local, prefix, namespace } : { ...inferred, local }
    const isPlain = this.type === 'element' && this.name.namespace === undefined && local !== BY_KEY
    this.around = isPlain ? { start: `<${local}>`, end: `</${local}>` } : undefined
  }

  /** Its listed keys, in the schema's order. */
  get fields(): XmlField[] {
    if (this.#fields) return this.#fields
    const declared = allBranches(this.shape)
    const keys = this.holds === 'fields' ? [...declared.keys].filter((key) => declared.at(key)) : []
    return (this.#fields = keys.map((key) => {
      const name = /^(?:xml|xsi):[a-z]+$/i.test(key) ? key : toName(key, false)
      return this.#field(key, declared.at(key)!, key === '#text' ? 'text' : 'field', name)
    }))
  }

  /** The field for the keys of one schema that are not listed, as in a record. */
  entry(shape = this.shape.family.of(true)): XmlField {
    return cached(this.#entries, shape, () => this.#field(BY_KEY, shape, 'entry', BY_KEY))
  }

  #field(key: string, shape: Shape, place: Place, local: string): XmlField {
    const nodes = this.model.nodesOf(shape, place, unqualified(local))
    const forms = nodes.flatMap((one) =>
      one.isUnwrapped && one.holds === 'list' ? one.items : one,
    )
    const [literal, second] = literalsOf(shape)
    const isImplied = nodes[0]!.holds === 'tag' || shape.get('default') !== undefined
    const implied = isImplied && second === undefined ? literal : undefined
    return { key, shape, required: allBranches(this.shape).requires(key), nodes, forms, implied }
  }

  /** The nodes of one item. They are named after the list unless they say otherwise. */
  item(index: number): XmlNode[] {
    const declared = allBranches(this.shape)
    const at = Math.min(index, declared.tupleLength)
    return (this.#items[at] ??= this.model.nodesOf(
      declared.at(at) ?? this.shape.family.of(true),
      'item',
      this.isUnwrapped ? this.name : unqualified(this.name.local),
    ))
  }

  /** The nodes of all items. */
  get items(): XmlNode[] {
    const declared = allBranches(this.shape)
    const length = declared.tupleLength + (declared.at(declared.tupleLength) ? 1 : 0)
    return Array.from({ length }, (_, index) => this.item(index)).flat()
  }

  /** All that may stand directly in its element, with what its unwrapped objects hold. */
  get forms(): XmlNode[] {
    if (this.holds === 'list') return (this.#forms ??= this.items)
    return (this.#forms ??= this.fields
      .flatMap(({ forms }) => forms)
      .flatMap((one) => (one.isUnwrapped ? one.forms : one)))
  }

  /** What answers to each local name. A list's items count as one field. */
  get claims(): Map<string, Claim[]> {
    if (this.#claims) return this.#claims
    const claims = new Map<string, Claim[]>()
    const fields = this.holds === 'list' ? [{ forms: this.forms, required: false }] : this.fields
    for (const [index, { forms, required }] of fields.entries()) {
      for (const form of forms) {
        // Before OpenAPI 3.2, a client cannot know that text has no element of its own, and sends one.
        const isStandIn = form.type !== 'element' && form.type !== 'attribute'
        if (isStandIn && this.#hasElement(form.name.local)) continue
        const isSingle = this.fields[index]?.nodes.includes(form) && form.type === 'element'
        const claim = { index, form, required: required && !!isSingle }
        cached(claims, form.name.local, () => []).push(claim)
      }
    }
    return (this.#claims = claims)
  }

  /** A record's key stays data: it becomes no declaration, and takes no listed field's name. */
  nameFor(key: string): string {
    const name = toName(key, false)
    const isTaken = name === 'xmlns' || this.claims.has(name) || this.#hasElement(name)
    return isTaken ? escapeUnit(name) + name.slice(1) : name
  }

  #hasElement(local: string): boolean {
    return this.forms.some(({ type, name }) => type === 'element' && name.local === local)
  }
}

export class XmlModel {
  readonly shape: Shape
  readonly roots: XmlNode[]
  /** The namespace of each prefix that the schema binds anywhere. */
  readonly prefixes: Map<string, string>
  /** The namespaces that the schema names, XML's own aside. */
  readonly namespaces = new Set<string>()
  readonly #nodes = new Map<Shape, Map<string, XmlNode[]>>()

  constructor(shape: Shape) {
    this.shape = shape
    this.prefixes = prefixesOf(shape.family)
    for (const { xml } of shape.family.nodes) if (xml?.namespace) this.namespaces.add(xml.namespace)
    for (const known of Object.values(KNOWN_PREFIXES)) this.namespaces.delete(known)
    this.roots = this.nodesOf(shape, 'root', unqualified(''))
  }

  /** A node for each branch. They are made once, so that a recursive schema comes to an end. */
  nodesOf(shape: Shape, place: Place, inferred: Name): XmlNode[] {
    const known = cached(this.#nodes, shape, () => new Map())
    return cached(known, JSON.stringify([place, inferred]), () => {
      const nodes = branchesOf(shape).map((one) => new XmlNode(this, one, place, inferred))
      for (const node of nodes) node.branches = nodes
      return nodes
    })
  }
}

const unqualified = (local: string): Name => ({ local, prefix: '', namespace: undefined })
