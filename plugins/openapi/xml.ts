// The `xml` keywords that a document needs beyond the schema's own.
//
// By OpenAPI 3.2, a `$ref` is no node and a name beside it is ignored, while a component is an
// element named after itself. The server names an element by where it is used. So each use is
// published as the node, and the component as only what is inside:
//
//   buyer: { $ref: Party, xml: { nodeType: 'element' } }      Party: { xml: { nodeType: 'none' } }

import { withoutUndefined } from '../../lib/support/objects.js'
import type { SchemaObject, XmlObject } from '../schemas/keywords.js'
import type { Shapes } from '../schemas/shape.js'
import { branchesOf, type Place, prefixesOf, typeOfNode, xmlOf } from '../xml/by-schema/keywords.js'
import { toName } from '../xml/document/names.js'

export interface XmlUse {
  /** Whose `xml` keywords it has: its own, the Rails dialect's, or none. */
  xml: 'own' | 'rails' | 'dashed' | 'none'
  family: Shapes
}

/** The keywords under which a schema is a node, and not a part of one. */
export const PLACES: Record<string, Place> = {
  properties: 'field',
  patternProperties: 'entry',
  additionalProperties: 'entry',
  items: 'item',
  prefixItems: 'item',
  anyOf: 'field',
  oneOf: 'field',
}

/** A converted schema that, if it refers to a component, says what node it is. */
export function asNode(
  schema: SchemaObject,
  given: SchemaObject,
  use: XmlUse,
  place?: Place,
): SchemaObject {
  const refers = [schema, ...(schema.allOf ?? [])].some((part) => (part as SchemaObject).$ref)
  if (!place || !refers || hasNamedBranches(given, use)) return schema
  if (use.xml !== 'own') return { ...schema, xml: { nodeType: 'element' } }
  const shape = use.family.of(given)
  const { name, prefix = '', namespace = prefixesOf(use.family).get(prefix) } = xmlOf(shape)
  const nodeType = typeOfNode(shape, place)
  const xml = { name: place === 'entry' ? undefined : name, namespace, prefix: prefix || undefined }
  return { ...schema, xml: withoutUndefined({ ...xml, nodeType }) }
}

/** A component as what is inside a node. A union of named elements stays as it is. */
export function asContent(schema: SchemaObject, given: SchemaObject, use: XmlUse): SchemaObject {
  return hasNamedBranches(given, use) ? schema : withoutNode(schema)
}

function withoutNode(schema: SchemaObject): SchemaObject {
  const { attribute, wrapped, ...xml } = schema.xml ?? {}
  const isScalar = /string|number|integer|boolean/.test(String(schema.type))
  const content = { ...schema, xml: { ...xml, nodeType: isScalar ? 'text' : 'none' } }
  for (const keyword of ['allOf', 'anyOf', 'oneOf'] as const)
    content[keyword] &&= content[keyword].map((one) => one && withoutNode(one as SchemaObject))
  return content
}

function hasNamedBranches(given: SchemaObject, { xml, family }: XmlUse): boolean {
  const shape = family.of(given)
  return xml === 'own' && !xmlOf(shape).name && branchesOf(shape).some((one) => xmlOf(one).name)
}

/** How the Rails dialect names what stands under a keyword, where that is not by its key. */
export function railsXml(
  { xml }: XmlUse,
  keyword: string,
  place: string | number | undefined,
): XmlObject | undefined {
  if (xml !== 'rails' && xml !== 'dashed') return undefined
  if (['items', 'prefixItems', 'additionalItems'].includes(keyword)) return { name: 'item' }
  const name = keyword === 'properties' ? toName(String(place), xml === 'dashed') : place
  return name === place ? undefined : { name: name as string }
}
