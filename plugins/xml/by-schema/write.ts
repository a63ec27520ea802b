// Writes a value as its schema's `xml` keywords say: in the schema's order, with no `type` marks.
//
//   { value: '9.50', currency: 'EUR' }   ─►   <total Ccy="EUR">9.50</total>
//
// A result is filtered but not validated, so a value of the wrong kind is still written, as an element.

import { decimal } from '../../../lib/formats/numbers.js'
import type { ListWriter } from '../../../lib/formats/offer.js'
import type { Fields } from '../../../lib/support/objects.js'
import { Matcher } from '../../schemas/matcher.js'
import { allBranches } from '../../schemas/narrow.js'
import { escapeAttribute, escapeCdata, escapeText } from '../document/escape.js'
import { toName } from '../document/names.js'
import { KNOWN_PREFIXES, XSI } from '../document/namespaces.js'
import { XML_DECLARATION } from '../document/write.js'
import { BY_KEY, type Name, type XmlModel, type XmlNode } from './model.js'
import { branchFor } from './unions.js'

/** The namespace of each prefix in force. The default one is under the empty string. */
type Scope = Readonly<Record<string, string | undefined>>

/** An element that is being put together. */
interface Draft {
  matcher: Matcher
  scope: Scope
  attributes: string
  content: string
  /** Whether it, or its text, is null. */
  isNil: boolean
}

const NIL: Name = { local: 'nil', prefix: 'xsi', namespace: XSI }

export interface SchemaWriter {
  (value: unknown, root?: string): string
  /** Many values, each a root of this schema, under one element. */
  list(root: string): ListWriter
}

export function schemaWriter(model: XmlModel): SchemaWriter {
  // Prefixes are declared once, on the root.
  const hoisted = [...model.prefixes].filter(([prefix]) => !Object.hasOwn(KNOWN_PREFIXES, prefix))
  const declarations = hoisted.map(([prefix, namespace]) => declaration(prefix, namespace)).join('')
  const scope: Scope = { xml: KNOWN_PREFIXES.xml, ...Object.fromEntries(hoisted) }

  function write(given: unknown, declared: string, root?: string): string {
    const matcher = new Matcher('result')
    const value = matcher.view(given) ?? null
    const node = model.roots.length === 1 ? model.roots[0]! : branchFor(model.roots, value, matcher)
    const name = root === undefined ? node.name : { ...node.name, local: toName(root, false) }
    return element(node, name, value, { matcher, scope }, declared)
  }

  const writeXml: SchemaWriter = (value, root) => XML_DECLARATION + write(value, declarations, root)
  writeXml.list = (root) => ({
    open: `${XML_DECLARATION}<${toName(root, false)}${declarations}>`,
    item: (value) => write(value, ''),
    close: `</${toName(root, false)}>`,
  })
  return writeXml
}

function element(
  node: XmlNode,
  name: Name,
  value: unknown,
  { matcher, scope }: Pick<Draft, 'matcher' | 'scope'>,
  attributes = '',
): string {
  const draft = { matcher, scope, attributes, content: '', isNil: value === null }
  const written = qualify(name.prefix, name, draft)
  if (typeof value !== 'object') draft.content = escapeText(textOf(value))
  else if (value) fill(node, value, draft, name.local)
  if (draft.content !== '') return `<${written}${draft.attributes}>${draft.content}</${written}>`
  if (draft.isNil) addAttribute(NIL, 'true', draft)
  return `<${written}${draft.attributes}/>`
}

/** Adds what is inside a list or an object. `local` is the name that a record's key gave it. */
function fill(node: XmlNode, value: object, draft: Draft, local: string): void {
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) add(node.item(i), value[i] ?? null, draft, local, true)
    return
  }
  const fields = value as Fields
  let listed = 0
  for (const { key, nodes } of node.fields) {
    if (!Object.hasOwn(fields, key)) continue
    add(nodes, fields[key], draft, local)
    listed++
  }
  const keys = Object.keys(fields)
  if (listed === keys.length) return
  // The result has been filtered, so any other key is a record's, or that of another branch.
  for (const key of keys) {
    if (node.fields.some((field) => field.key === key)) continue
    const entry = fields[key]
    const isText = key === '#text' && node.holds === 'anything' && typeof entry !== 'object'
    if (isText) draft.content += escapeText(textOf(entry ?? ''))
    else add(node.entry(allBranches(node.shape).at(key)).nodes, entry, draft, node.nameFor(key))
  }
}

function add(nodes: XmlNode[], given: unknown, draft: Draft, local: string, isItem = false): void {
  const view = typeof given === 'object' ? draft.matcher.view(given) : given
  if (view === undefined || typeof view === 'function' || typeof view === 'symbol') return
  const value = typeof view === 'number' && !Number.isFinite(view) ? null : view
  const node = nodes.length === 1 ? nodes[0]! : branchFor(nodes, value, draft.matcher)
  const { type, holds, around } = node
  if (around && typeof value !== 'object' && value !== '') {
    const text = typeof value === 'number' ? decimal(value) : escapeText(textOf(value))
    draft.content += around.start + text + around.end
    return
  }
  const name = node.name.local === BY_KEY ? { ...node.name, local } : node.name
  if (holds === 'tag') return

  if (typeof value === 'object' && value !== null) {
    const isList = Array.isArray(value)
    const repeats = isList && holds === 'anything' && type === 'element' && !isItem
    if (repeats || (node.isUnwrapped && isList === (holds === 'list')))
      return fill(node, value, draft, name.local)
  } else if (type !== 'element' && !node.isUnwrapped) return addScalar(type, name, value, draft)

  // A null list is one nil item.
  if (node.isUnwrapped && holds === 'list') add(node.item(0), value, draft, name.local, true)
  else if (value !== null || !node.isUnwrapped) draft.content += element(node, name, value, draft)
}

/** Adds an attribute, text or a CDATA section. */
function addScalar(type: string, name: Name, value: unknown, draft: Draft): void {
  if (value === null) draft.isNil ||= type !== 'attribute'
  else if (type === 'attribute') addAttribute(name, textOf(value), draft)
  else if (type === 'text') draft.content += escapeText(textOf(value))
  else draft.content += escapeCdata(textOf(value))
}

function addAttribute(name: Name, text: string, draft: Draft): void {
  const { namespace } = name
  let { prefix } = name
  // An attribute takes no default namespace, and must not rebind a prefix that its element uses.
  for (let n = 1; namespace && (!prefix || (draft.scope[prefix] ?? namespace) !== namespace); n++)
    prefix = `ns${n}`
  const written = namespace ? qualify(prefix, name, draft) : name.local
  draft.attributes += ` ${written}="${escapeAttribute(text)}"`
}

/** A name as it is written. Its namespace is declared on the draft, unless it is in force. */
function qualify(prefix: string, { local, namespace }: Name, draft: Draft): string {
  if (namespace !== undefined && (draft.scope[prefix] ?? '') !== namespace) {
    draft.scope = { ...draft.scope, [prefix]: namespace }
    draft.attributes += declaration(prefix, namespace)
  }
  return prefix ? `${prefix}:${local}` : local
}

function declaration(prefix: string, namespace: string): string {
  return ` xmlns${prefix && `:${prefix}`}="${escapeAttribute(namespace)}"`
}

function textOf(value: unknown): string {
  if (typeof value === 'string') return value
  return typeof value === 'number' ? decimal(value) : String(value)
}
