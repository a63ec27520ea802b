// Schemas as a document holds them. One with a name is a component, and is referred to, so the
// document grows in step with the schemas however they refer to each other.

import { cached, memoize } from '../../lib/support/cache.js'
import { type Fields, toList } from '../../lib/support/objects.js'
import {
  mapSchemas,
  type SchemaNode,
  type SchemaObject,
  type XmlObject,
} from '../schemas/keywords.js'
import { allBranches } from '../schemas/narrow.js'
import type { Shape, Shapes, Side } from '../schemas/shape.js'
import { type Place, prefixesOf } from '../xml/by-schema/keywords.js'
import { spell } from './versions.js'
import { asContent, asNode, PLACES, railsXml, type XmlUse } from './xml.js'

/** How a schema is used, which decides what it says. */
export interface Use extends XmlUse {
  side: Side | 'patch'
  /** What a part that needs a name, and has none, is named after. */
  owner: string
}

/** What a schema says by itself, and what it refers to. */
interface Outline {
  text: number
  refs: SchemaObject[]
  signature?: string
}

type Refer = (target: SchemaObject) => string

const ANONYMOUS = /^(?:__|\d+$|embedded-)/

export class Components {
  readonly version: string
  /** The `$id`s of the schemas that are published here. */
  readonly ids = new Set<string>()
  readonly #schemas: Fields
  readonly #prefix: string
  readonly #names = new Map<string, string>()
  readonly #texts = new Map<string, number>()
  readonly #outlines = new WeakMap<SchemaObject, Map<string, Outline>>()

  constructor(schemas: Fields, prefix: string, version: string) {
    this.#schemas = schemas
    this.#prefix = prefix
    this.version = version
  }

  /** A schema as it stands in the document: a reference, if it has a name. Only XML has a `place`. */
  convert(node: SchemaNode, use: Use, place?: Place): SchemaObject {
    if (typeof node !== 'object') return node ? {} : { not: {} }
    const schema = this.#place(node, use, (target) => this.#refer(target, use))
    return this.#hasNodes(use) ? asNode(schema, node, use, place) : schema
  }

  /** Adds `xml` keywords to a converted schema. */
  withXml(schema: SchemaObject, xml: XmlObject): SchemaObject {
    // Tools look for them on a union, or on its branches.
    if (schema.anyOf?.some((one) => (one as SchemaObject).xml?.wrapped)) {
      const anyOf = schema.anyOf.map((one) => this.withXml(one as SchemaObject, xml))
      return { ...schema, anyOf, xml: { wrapped: true, ...xml } }
    }
    const marked = { ...schema, xml: { ...schema.xml, ...xml } }
    return schema.$ref || this.version >= '3.2' ? spell(marked, this.version) : marked
  }

  #hasNodes(use: Use): boolean {
    return this.version >= '3.2' && use.xml !== 'none'
  }

  /** Puts a converted schema among the components. */
  add(name: string, schema: SchemaObject): SchemaObject {
    return {
      $ref: this.#named(
        JSON.stringify(schema),
        () => name,
        () => schema,
      ),
    }
  }

  #place(node: SchemaObject, use: Use, refer: Refer, around: SchemaObject[] = []): SchemaObject {
    return targetsOf(use.family).has(node)
      ? { $ref: refer(node) }
      : this.#contents(node, use, refer, around)
  }

  /** @param around the schemas that describe the same value, and may say more of its keys */
  #contents(node: SchemaObject, use: Use, refer: Refer, around: SchemaObject[] = []): SchemaObject {
    const { family, side } = use
    const fieldOf = (key: string): Shape | undefined =>
      allBranches(family.all([node, ...around])).mentions(key)
    const isLeftOut = (key: string): boolean =>
      !!fieldOf(key)?.mayBe((one) => one.get(side === 'output' ? 'writeOnly' : 'readOnly')) ||
      fieldOf(key)?.native === 'absent'
    const mayLack = (key: string): boolean =>
      isLeftOut(key) ||
      !!fieldOf(key)?.mayBe((one) => one.get('default') !== undefined || one.native === 'absent')
    const isValue = (branch: SchemaNode): boolean =>
      !['absent', 'unknown'].includes(family.of(branch).native!)

    const { $defs, definitions, ...own } = node as SchemaObject & Fields
    own.properties &&= Object.fromEntries(
      Object.entries(own.properties).filter(([key]) => !isLeftOut(key)),
    )
    own.required &&= own.required.filter((key) => !mayLack(key))
    if (own.required?.length === 0) delete own.required
    for (const key of ['anyOf', 'oneOf'] as const)
      if (own[key]?.some(isValue)) own[key] = own[key].filter(isValue)
    // Only input that is no PATCH is ever filled in.
    if (side !== 'input' || own['x-restmap-fresh']) delete own.default
    if (own.if === false) for (const key of ['if', 'then']) delete own[key]
    for (const key of ['minimum', 'maximum'] as const)
      if (Math.abs(own[key]!) === Number.MAX_SAFE_INTEGER) delete own[key]
    if (use.xml !== 'own') delete own.xml
    // zod spells a format out as a pattern of some hundred characters, which a reader has no use for.
    if (side === 'output' && /^(?:uuid|date|date-time|email)$/.test(own.format!)) delete own.pattern

    const copy: SchemaObject & Fields = {
      ...mapSchemas(own, (child, keyword, place) => {
        const isPart = keyword === 'allOf' || keyword === 'then' || keyword === 'else'
        let converted = this.#place(child, use, refer, isPart ? [node, ...around] : [])
        if (this.#hasNodes(use)) converted = asNode(converted, child, use, PLACES[keyword])
        const xml = railsXml(use, keyword, place)
        return xml ? this.withXml(converted, xml) : converted
      }),
    }
    const target = family.refs.target(node)
    if (target !== undefined) copy.$ref = typeof target === 'object' ? refer(target) : undefined
    if (/rails|dashed/.test(use.xml) && toList(node.type).includes('array')) {
      copy.xml = { wrapped: true }
      copy.items ??= { xml: { name: 'item' } }
    }
    if (copy.xml?.prefix)
      copy.xml = { namespace: prefixesOf(family).get(copy.xml.prefix), ...copy.xml }
    copy.discriminator &&= remap(node, copy)
    return spell(copy, this.version)
  }

  #refer(node: SchemaObject, use: Use): string {
    const signature = this.#signature(node, use)
    const like = (change: Partial<Use>): boolean =>
      this.#signature(node, { ...use, ...change }) === signature
    const name = (): string => {
      const given = targetsOf(use.family).get(node) ?? `${use.owner}Model`
      const side = like({ side: 'output' }) ? '' : like({ side: 'input' }) ? 'Input' : 'Patch'
      const isSecondXml =
        /rails|dashed/.test(use.xml) && use.family.has(({ xml }) => xml) && !like({ xml: 'own' })
      return given + side + (isSecondXml ? 'Xml' : '')
    }
    // @fastify/swagger may have published a shared schema by its name, for routes that use it both ways.
    const mayReplace = (taken: string): boolean =>
      taken === node.$id &&
      use.family.refs.isShared(node) &&
      like({ side: 'input' }) &&
      like({ side: 'output' })
    // A model of an OpenAPI file stands for that file.
    const home = use.family.refs.homeOf(node)
    if (home) this.ids.add(String((home as Fields).title ?? home.$id))
    if (node.$id) this.ids.add(String((node as Fields).title ?? node.$id))
    const make = (): SchemaObject => {
      const schema = this.#contents(node, use, (target) => this.#refer(target, use))
      return this.#hasNodes(use) ? asContent(schema, node, use) : schema
    }
    return this.#named(signature, name, make, mayReplace)
  }

  #named(
    signature: string,
    wanted: () => string,
    make: () => SchemaObject,
    mayReplace = (_: string) => false,
  ): string {
    let name = this.#names.get(signature)
    if (name === undefined) {
      const base = wanted()
      const isTaken = (one: string): boolean =>
        [...this.#names.values()].includes(one) ||
        (Object.hasOwn(this.#schemas, one) && !mayReplace(one))
      name = base
      for (let count = 2; isTaken(name); count++) name = `${base}${count}`
      this.#names.set(signature, name)
      this.#schemas[name] = make()
    }
    return this.#prefix + name
  }

  /** Equal for two schemas that say the same, as does all that they refer to. */
  #signature(node: SchemaObject, use: Use): string {
    const outline = this.#outline(node, use)
    if (outline.signature) return outline.signature
    const order = new Map([[node, 0]])
    let signature = ''
    for (const each of order.keys()) {
      const { text, refs } = this.#outline(each, use)
      signature += `${text}:${refs.map((ref) => cached(order, ref, () => order.size)).join()} `
    }
    return (outline.signature = signature)
  }

  #outline(node: SchemaObject, use: Use): Outline {
    const known = cached(this.#outlines, node, () => new Map())
    return cached(known, `${use.side} ${use.xml}`, () => {
      const refs: SchemaObject[] = []
      const contents = this.#contents(node, use, (target) => (refs.push(target), '#'))
      const text = JSON.stringify([targetsOf(use.family).get(node), contents])
      return { refs, text: cached(this.#texts, text, () => this.#texts.size) }
    })
  }
}

/** The parts of a schema that become components, each with its name if it has one. */
const targetsOf = memoize((family: Shapes) => {
  const targets = new Map<SchemaObject, string | undefined>()
  const nameIn = (uri = ''): string | undefined => {
    const name = /([^/:#]+?)(?:\.schema)?(?:\.json)?#?$/.exec(uri)?.[1]
    return name && /[a-z]/i.test(name.replace(/%../g, '')) && !ANONYMOUS.test(name)
      ? name.replace(/(?:~[01]|%..|[^\w.-])+/g, '_')
      : undefined
  }
  for (const node of family.nodes) {
    const target = family.refs.target(node)
    const { id } = node as Fields // as valibot passes it on
    const name = nameIn(node.$id ?? (typeof id === 'string' ? id : undefined))
    if (name) targets.set(node, name)
    if (typeof target === 'object')
      targets.set(target, nameIn(target.$id) ?? targets.get(target) ?? nameIn(node.$ref))
  }
  return targets
})

/** A discriminator whose mapping leads to the components. */
function remap(node: SchemaObject, copy: SchemaObject): Fields {
  const { mapping, ...rest } = (node as Fields).discriminator as {
    mapping?: Record<string, string>
  }
  const [before = [], after = []] = [node, copy].map(
    ({ oneOf, anyOf }) => (oneOf ?? anyOf) as SchemaObject[] | undefined,
  )
  const moved = (ref: string): string =>
    after[before.findIndex(({ $ref }) => $ref === ref)]?.$ref ?? ref
  return {
    ...rest,
    mapping:
      mapping && Object.fromEntries(Object.entries(mapping).map(([tag, ref]) => [tag, moved(ref)])),
  }
}
