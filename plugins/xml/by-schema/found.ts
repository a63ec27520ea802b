// Which field each element and attribute belongs to. Names decide, whatever the sender's prefixes.
// Under <feed xmlns="urn:feed">, a field `title` with no namespace of its own inherits that one:
//
//   <title>, <f:title xmlns:f="urn:feed">, <title xmlns="">     the field
//   <media:title>                                               undeclared

import { cached } from '../../../lib/support/cache.js'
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
import { literalsOf } from './keywords.js'
import { BY_KEY, type Claim, type XmlNode } from './model.js'

/** An element or an attribute of the document, with its name resolved. */
export interface Found {
  /** An attribute is given as an element that holds only text. */
  element: Element
  isAttribute: boolean
  local: string
  namespace: string
  namespaces: Namespaces | undefined
  parent: Opened | undefined
  isTaken: boolean
}

/** An element that is being read as a node. */
export interface Opened {
  self: Found
  node: XmlNode
  /** The namespace that the schema has its children inherit. */
  inherited: string | undefined
  /** Its attributes, then its children. */
  inside: Found[]
  isNil: boolean
  /** For each form with a loose match, whether it has a better one. */
  hasBetter?: Map<XmlNode, boolean>
}

export function find(element: Element, parent?: Opened, isAttribute = false): Found {
  const namespaces = declare(element.attributes, parent?.self.namespaces)
  const prefix = prefixOf(element.name)
  const local = prefix ? localOf(element.name) : element.name
  const namespace = isAttribute && !prefix ? '' : namespaceOf(prefix, namespaces)
  return { element, isAttribute, local, namespace, namespaces, parent, isTaken: false }
}

export function open(self: Found, node: XmlNode): Opened {
  const { attributes = [], children = [] } = self.element
  const inherited = (node.name.prefix ? undefined : node.name.namespace) ?? self.parent?.inherited
  const opened: Opened = { self, node, inherited, inside: [], isNil: false }
  for (let i = 0; i < attributes.length; i += 2) {
    const [name, text] = [attributes[i]!, attributes[i + 1]!]
    if (isDeclaration(name)) continue
    const element = { name, attributes: undefined, children: undefined, text, cdata: undefined }
    const one = find(element, opened, true)
    if (one.namespace === XSI && one.local === 'nil') opened.isNil = /^\s*(?:true|1)\s*$/.test(text)
    else opened.inside.push(one)
  }
  for (const child of children) opened.inside.push(find(child, opened))
  return opened
}

/** Whether it speaks of the document, as `xml:lang` does, so that only a field that asks gets it. */
export const isMeta = ({ namespace }: Found): boolean =>
  namespace === XSI || namespace === KNOWN_PREFIXES.xml

/** Whether it is in no namespace, the inherited one or its parent's. */
export const isNative = ({ namespace, parent }: Found): boolean =>
  namespace === parent?.self.namespace || namespace === '' || namespace === parent?.inherited

export const isUntakenElement = ({ isAttribute, isTaken }: Found): boolean =>
  !isAttribute && !isTaken

// How well a name matches. A loose match counts only where the element has nothing better.
const [NONE, LOOSE, NATIVE, EXACT] = [0, 1, 2, 3]

function matchOf({ name, type, model }: XmlNode, one: Found, isRequired = false): number {
  if (name.local === BY_KEY) return NATIVE
  if (one.isAttribute !== (type === 'attribute')) return NONE
  if (name.namespace === one.namespace) return EXACT
  const { parent } = one
  if (name.namespace !== undefined) {
    const isUnqualified = one.namespace === '' && !one.isAttribute
    return isUnqualified && name.namespace === parent?.self.namespace ? LOOSE : NONE
  }
  if (!parent || isNative(one)) return NATIVE
  // A prefix passes nothing on, so a schema may have left unsaid where <soap:Body>'s payload is from.
  // An optional field takes no prefixed stranger, which is how an extension's element looks.
  const mayBeMeant = isRequired || prefixOf(one.element.name) === ''
  const isPayload = mayBeMeant && parent.self.namespace !== '' && parent.inherited === undefined
  return !isMeta(one) && (model.namespaces.size === 0 || isPayload) ? LOOSE : NONE
}

/** The forms whose name matches best. */
export function formsFor(forms: XmlNode[], one: Found): XmlNode[] {
  const named = forms.filter(({ name }) => name.local === one.local || name.local === BY_KEY)
  const matches = named.map((form) => matchOf(form, one, true))
  const best = Math.max(LOOSE, ...matches)
  return named.filter((_, index) => matches[index] === best)
}

/** What belongs to each of a node's fields, by the field's index, in the document's order. */
export function sortOut({ claims, fields }: XmlNode, opened: Opened): (Found[] | undefined)[] {
  const byField = new Array<Found[] | undefined>(fields.length)
  for (const one of opened.inside) {
    const claim = bestClaim(claims.get(one.local), one, opened)
    if (!claim) continue
    one.isTaken = true
    const earlier = byField[claim.index]
    if (earlier) earlier.push(one)
    else byField[claim.index] = [one]
  }
  return byField
}

function bestClaim(claims: Claim[] | undefined, one: Found, opened: Opened): Claim | undefined {
  let winner: Claim | undefined
  let best = NONE
  for (const claim of claims ?? []) {
    const match = matchOf(claim.form, one, claim.required)
    if (match <= best) continue
    winner = claim
    best = match
  }
  return best === LOOSE && hasBetter(winner!.form, opened) ? undefined : winner
}

function hasBetter(form: XmlNode, opened: Opened): boolean {
  return cached((opened.hasBetter ??= new Map()), form, () =>
    opened.inside.some((one) => one.local === form.name.local && matchOf(form, one) > LOOSE),
  )
}

/** Whether a list's items came in a wrong namespace, which must not pass for an empty list. */
export function hasStrayItems({ forms }: XmlNode, { self, inside }: Opened): boolean {
  return forms.some(({ name: { local, namespace = self.namespace } }) => {
    if (namespace === self.namespace) return false
    return inside.some((one) => one.local === local && isUntakenElement(one) && !isNative(one))
  })
}

/** The value of `xsi:type` as the schema spells it. It is a name, so its prefix is the sender's choice. */
export function typeName(
  { shape, model }: XmlNode,
  { element, namespaces, parent }: Found,
): string {
  const sent = element.text.trim()
  const [local, namespace] = [localOf(sent), namespaceOf(prefixOf(sent), namespaces)]
  if (namespace === '') return sent
  const isOurs = model.namespaces.has(namespace)
  const literals = literalsOf(shape).map(String)
  if (literals.length === 0) {
    const prefix = [...model.prefixes].find(([, bound]) => bound === namespace)?.[0]
    if (prefix && sent !== local && namespace !== parent?.inherited) return `${prefix}:${local}`
    return isOurs ? local : sent
  }
  const isMeant = (literal: string): boolean => {
    if (localOf(literal) !== local) return false
    if (literal === local) return isOurs || sent === local || model.namespaces.size === 0
    return (model.prefixes.get(prefixOf(literal)) ?? namespace) === namespace
  }
  return literals.find(isMeant) ?? `{${namespace}}${local}`
}
