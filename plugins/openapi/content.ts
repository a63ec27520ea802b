// One schema under each media type that can carry it.

import type { Endpoint } from '../../lib/map/endpoint.js'
import { offerOf } from '../../lib/map/media.js'
import { type Fields, isFields, toList } from '../../lib/support/objects.js'
import type { SchemaNode, SchemaObject } from '../schemas/keywords.js'
import { schemaSetOf } from '../schemas/schema-set.js'
import { type Shape, Shapes } from '../schemas/shape.js'
import { modelOf } from '../xml/by-schema/problems.js'
import { toName } from '../xml/document/names.js'
import { type XmlFormat, xmlSettingsOf } from '../xml/format.js'
import type { Components, Use } from './components.js'

export type Content = Record<string, Fields>

/** A schema of an action's, ready to be put in a document. */
export class Described {
  readonly shape: Shape
  readonly components: Components
  readonly #use: Use
  readonly #xmlUse: Use
  readonly #xml: XmlFormat['settings'] | undefined

  constructor(
    schema: object,
    side: Use['side'],
    { scope, resource }: Endpoint,
    components: Components,
  ) {
    const asSide = side === 'output' ? side : 'input'
    this.shape = schemaSetOf(scope).shapeOf(schema, asSide) ?? new Shapes({}, asSide).root
    this.components = components
    this.#xml = xmlSettingsOf(offerOf(scope).forType('application/xml'))
    const { family } = this.shape
    const rails = !this.#xml ? 'none' : this.#xml.dasherize ? 'dashed' : 'rails'
    // JSON has no use for `xml` keywords, so it shares the component that XML is likeliest to need.
    const owner = resource.name.replace(/\W+/g, '')
    this.#use = {
      side,
      family,
      owner,
      xml: this.#xml && family.has(({ xml }) => xml) ? 'own' : rails,
    }
    this.#xmlUse = { ...this.#use, xml: this.#xml && modelOf(this.shape) ? 'own' : rails }
  }

  get root(): SchemaObject {
    return this.shape.family.schema
  }

  json(node: SchemaNode = this.root): SchemaObject {
    return this.components.convert(node, this.#use)
  }

  /** Undefined where no XML can be read as it. */
  xml(node: SchemaObject = this.root): SchemaObject | undefined {
    const schema = this.components.convert(node, this.#xmlUse, 'root')
    if (this.#xmlUse.xml === 'none') return schema
    if (this.#xmlUse.xml === 'own')
      return this.#isList ? this.components.withXml(schema, { wrapped: true }) : schema
    const items = this.#isList ? this.shape.get('items') : undefined
    if (isFields(items))
      return this.#list(
        schema.$ref ? { type: 'array' } : schema,
        this.components.convert(items, this.#xmlUse, 'item'),
      )
    const { unwrap = ['hash'] } = this.#xml!
    const name =
      this.#use.side === 'output'
        ? this.#rootName(this.#isList ? 'objects' : 'hash')
        : unwrap === true
          ? 'hash'
          : unwrap && unwrap[0]
    return name ? this.components.withXml(schema, { name }) : undefined
  }

  /** A list of what the schema describes, as under `yields`. */
  xmlList(): SchemaObject {
    const items = this.components.convert(this.root, this.#xmlUse, 'item')
    if (this.#xmlUse.xml === 'none') return { type: 'array', items }
    const list = this.#list({ type: 'array' }, items)
    return this.#xmlUse.xml === 'own' ? { ...list, items } : list
  }

  get #isList(): boolean {
    return this.shape.takes('array') && !this.shape.takes('object')
  }

  #list(list: SchemaObject, items: SchemaObject): SchemaObject {
    const name = this.#use.side === 'output' ? this.#rootName('objects') : 'objects'
    const isDefault = this.#use.side !== 'output' || this.#xml!.root === undefined
    return {
      ...list,
      xml: { name, wrapped: true },
      items: this.components.withXml(items, { name: isDefault ? 'object' : 'item' }),
    }
  }

  /** A `root` that is a function needs a value, so the default stands for it. */
  #rootName(otherwise: string): string {
    const { root, dasherize = false } = this.#xml!
    return typeof root === 'string' ? toName(root, dasherize) : otherwise
  }
}

const LONGEST_REPEATED = 256

/**
 * A schema that is too long to say once for each type becomes a component, which they all share
 * where its XML adds no more than names.
 *
 * @param schemaFor gives undefined for a type that cannot carry it
 */
export function contentOf(
  types: readonly string[],
  components: Components,
  name: string,
  schemaFor: (isXml: boolean, type: string) => SchemaObject | undefined,
): Content {
  const all = types.flatMap((type) =>
    toList(schemaFor(/[/+]xml$/.test(type), type)).map((schema) => ({ type, schema })),
  )
  const isLong = (schema: SchemaObject): boolean => JSON.stringify(schema).length > LONGEST_REPEATED
  const withoutXml = (schema: SchemaObject): string =>
    JSON.stringify(schema, (key, value) =>
      key === 'xml' && !('type' in Object(value)) ? undefined : value,
    )
  const xml = all.find(({ type }) => /[/+]xml$/.test(type))?.schema
  const shared = (schema: SchemaObject): SchemaObject =>
    components.add(name, xml && withoutXml(xml) === withoutXml(schema) ? xml : schema)
  return Object.fromEntries(
    all.map(({ type, schema }) => [type, { schema: isLong(schema) ? shared(schema) : schema }]),
  )
}
