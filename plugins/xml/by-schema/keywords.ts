// What the keywords of one part of a schema say about its XML, wherever that part is used.

import { memoize } from '../../../lib/support/cache.js'
import type { XmlObject } from '../../schemas/keywords.js'
import { allBranches } from '../../schemas/narrow.js'
import type { Shape, Shapes } from '../../schemas/shape.js'
import { KNOWN_PREFIXES, prefixOf } from '../document/namespaces.js'

/** How a value is held. An entry is a key of a record, and `text` is the field `#text`. */
export type Place = 'root' | 'field' | 'text' | 'item' | 'entry'

/** A tag is a literal that says which branch of a union a value is, and is not in the document. */
export type Holds = 'list' | 'fields' | 'scalar' | 'tag' | 'anything'

export const JSON_TYPES = ['object', 'array', 'string', 'number', 'boolean']

/** The nearest part has the last word, so that a use of a `$ref` can rename it. */
export function xmlOf(shape: Shape): XmlObject {
  return Object.assign({}, ...shape.parts.map((part) => part.xml).reverse())
}

/** Whether a schema is read and written by its own `xml` keywords, in place of the Rails dialect. */
export function hasXmlRoot(shape: Shape | undefined): shape is Shape {
  if (!shape?.family.has((node) => node.xml)) return false
  return branchesOf(shape).every((one) => xmlOf(one).name !== undefined)
}

export function holdsOf(shape: Shape): Holds {
  if (shape.opaque) return 'anything'
  if (shape.takes('array') && (!shape.takes('object') || shape.get('items'))) return 'list'
  if (shape.takes('object')) return 'fields'
  return xmlOf(shape).nodeType === 'none' && literalsOf(shape).length === 1 ? 'tag' : 'scalar'
}

export function typeOfNode(shape: Shape, place: Place): string {
  const { nodeType, attribute, wrapped } = xmlOf(shape)
  const isList = holdsOf(shape) === 'list'
  if (isList && place === 'item') return 'element'
  if (nodeType) return nodeType
  if (attribute) return 'attribute'
  if (!isList) return place === 'text' ? 'text' : 'element'
  // In a record, items with a name of their own would lose their key without a wrapper.
  const item = place === 'entry' ? allBranches(shape).at(0) : undefined
  return wrapped || place === 'root' || item?.mayBe((one) => xmlOf(one).name) ? 'element' : 'none'
}

/** The only values that a schema takes, if it lists them. */
export function literalsOf(shape: Shape): unknown[] {
  if (shape.get('const') !== undefined) return [shape.get('const')]
  return shape.get('enum') ?? []
}

/** A union's branches, each with what the schema says beside it. Null has no form of its own. */
export const branchesOf: (shape: Shape) => Shape[] = memoize((shape) => {
  const [union = [], second] = shape.unions
  const branches = union.filter((one) => JSON_TYPES.some((type) => one.takes(type)))
  if (second || branches.length === 0) return [shape]
  const beside = shape.parts
    .map(({ anyOf, oneOf, allOf, $ref, $dynamicRef, ...rest }) => rest)
    .filter((rest) => Object.keys(rest).length > 0)
  return branches.flatMap((one) => branchesOf(shape.family.all([...beside, one.node])))
})

export function prefixesOf({ nodes }: Shapes): Map<string, string> {
  const prefixes = new Map(Object.entries(KNOWN_PREFIXES))
  for (const { xml } of nodes) {
    const prefix = xml?.prefix ?? prefixOf(xml?.name ?? '')
    if (prefix && xml?.namespace && !prefixes.has(prefix)) prefixes.set(prefix, xml.namespace)
  }
  return prefixes
}
