// The commonest element by far is a flat record, with every field once and in the schema's order:
//
//   <line id="1"><sku>A</sku><qty>2</qty></line>
//
// Reading one here, past the general rules, saves a fifth of reading a 1 KB invoice, and buys
// 3 to 6% of the whole request.

import { memoize } from '../../../lib/support/cache.js'
import type { Fields } from '../../../lib/support/objects.js'
import type { Found } from './found.js'
import type { XmlField, XmlNode } from './model.js'

const isFlat = memoize(({ fields }: XmlNode) => fields.length > 0 && fields.every(isPlain))

function isPlain({ key, nodes }: XmlField): boolean {
  const { holds, isText, name } = nodes[0]!
  if (nodes.length > 1 || key === '__proto__') return false
  return holds === 'scalar' && !isText && name.namespace === undefined
}

/** Undefined for any other element. With no prefix anywhere, its children share its namespace. */
export function readFlat(node: XmlNode, { element, local }: Found): Fields | undefined {
  if (!isFlat(node) || element.name !== local) return undefined
  const { attributes = [], children = [] } = element
  if (attributes.length / 2 + children.length !== node.fields.length) return undefined
  const fields: Fields = {}
  let nextAttribute = 0
  let nextChild = 0
  for (const { key, nodes } of node.fields) {
    const { type, name } = nodes[0]!
    if (type === 'attribute') {
      if (attributes[nextAttribute++] !== name.local) return undefined
      fields[key] = attributes[nextAttribute++]
    } else {
      const child = children[nextChild++]
      if (child?.name !== name.local || child.attributes || child.children) return undefined
      fields[key] = child.text
    }
  }
  return fields
}
