// Finds the elements and attributes of a document by name and namespace.

import {
  declare,
  isDeclaration,
  KNOWN_PREFIXES,
  localOf,
  namespaceOf,
  type Namespaces,
  prefixOf,
  XSI,
} from '../document/namespaces.js'
import type { Element } from '../document/syntax.js'
import type { XmlNode } from './model.js'

/** An element or an attribute of the document, with its name resolved. */
export interface Found {
  local: string
  namespace: string
  /** An attribute is given as an element that holds only text. */
  element: Element
  namespaces: Namespaces | undefined
  /** Whether a field has taken it. */
  taken: boolean
  /** Its place among its siblings. */
  order: number
}

/** What is inside one element. */
export interface Inside {
  owner: Found
  attributes: Map<string, Found[]> | undefined
  children: Map<string, Found[]> | undefined
  isNil: boolean
}

export function find(element: Element, outer: Namespaces | undefined, order = 0): Found {
  const namespaces = declare(element.attributes, outer)
  const { name } = element
  return {
    local: localOf(name),
    namespace: namespaceOf(prefixOf(name), namespaces),
    element,
    namespaces,
    taken: false,
    order,
  }
}

export function isNamed(found: Found, { name }: XmlNode): boolean {
  return (
    found.local === name.local &&
    (name.namespace === undefined || name.namespace === found.namespace)
  )
}

export function open(owner: Found): Inside {
  const { attributes = [], children } = owner.element
  const inside: Inside = { owner, attributes: undefined, children: undefined, isNil: false }
  const file = (byName: Map<string, Found[]>, found: Found): unknown =>
    byName.get(found.local)?.push(found) ?? byName.set(found.local, [found])
  for (let i = 0; i < attributes.length; i += 2) {
    const [name, text] = [attributes[i]!, attributes[i + 1]!]
    if (isDeclaration(name)) continue
    const [prefix, local] = [prefixOf(name), localOf(name)]
    const namespace = prefix && namespaceOf(prefix, owner.namespaces)
    const element = { name, attributes: undefined, children: undefined, text, cdata: undefined }
    if (namespace === XSI && local === 'nil') inside.isNil = /^\s*(?:true|1)\s*$/.test(text)
    else
      file((inside.attributes ??= new Map()), {
        local,
        namespace,
        element,
        namespaces: undefined,
        taken: false,
        order: i,
      })
  }
  let order = 0
  for (const child of children ?? [])
    file((inside.children ??= new Map()), find(child, owner.namespaces, order++))
  return inside
}

export const isMarkup = ({ namespace }: Found): boolean =>
  namespace === XSI || namespace === KNOWN_PREFIXES.xml

/**
 * What has a node's name. Where the schema gives no namespace, another field's is left to it, and
 * one in the parent's own namespace beats a foreign one.
 */
export function take(
  byName: Map<string, Found[]> | undefined,
  node: XmlNode,
  { owner }: Inside,
  parent: XmlNode,
): Found[] {
  let found = byName?.get(node.name.local) ?? []
  if (node.name.namespace !== undefined) found = found.filter((one) => isNamed(one, node))
  else if (found.some(({ namespace }) => namespace !== '')) {
    const rivals = parent.forms
    found = found.filter(
      (one) =>
        !isMarkup(one) &&
        !rivals.some(
          (rival) =>
            rival.type === node.type && rival.name.namespace !== undefined && isNamed(one, rival),
        ),
    )
    const near = found.filter(({ namespace }) => namespace === '' || namespace === owner.namespace)
    if (near.length > 0) found = near
  }
  for (const one of found) one.taken = true
  return found
}
