// Writes a value as its schema's `xml` keywords say: in the schema's order, with no `type` marks.

import { decimal } from '../../../lib/formats/numbers.js'
import type { ListWriter } from '../../../lib/formats/offer.js'
import type { Fields } from '../../../lib/support/objects.js'
import { Matcher } from '../../schemas/matcher.js'
import { typeOf } from '../../schemas/shape.js'
import { escapeAttribute, escapeCdata, escapeText } from '../document/escape.js'
import { toName } from '../document/names.js'
import { KNOWN_PREFIXES, XSI } from '../document/namespaces.js'
import { XML_DECLARATION } from '../document/write.js'
import type { Name, XmlModel, XmlNode } from './model.js'

/** The namespace of each prefix in force. The default one is under the empty string. */
type Scope = Readonly<Record<string, string | undefined>>

/** An element that is being put together. */
interface OpenElement {
  scope: Scope
  attributes: string
  content: string
  /** Whether its text is null. */
  lacksText: boolean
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
  const declarations = hoisted
    .map(([prefix, namespace]) => ` xmlns:${prefix}="${escapeAttribute(namespace)}"`)
    .join('')
  const scope: Scope = { xml: KNOWN_PREFIXES.xml, ...Object.fromEntries(hoisted) }

  function write(value: unknown, declared: string, root?: string): string {
    const matcher = new Matcher('result')
    const view = matcher.view(value) ?? null
    const node = pick(model.roots, view, matcher)
    return element(
      node,
      root === undefined ? node.name : { ...node.name, local: toName(root, false) },
      view,
      scope,
      matcher,
      declared,
    )
  }

  return Object.assign(
    (value: unknown, root?: string) => XML_DECLARATION + write(value, declarations, root),
    {
      list: (root: string): ListWriter => ({
        open: `${XML_DECLARATION}<${toName(root, false)}${declarations}>`,
        item: (value) => write(value, ''),
        close: `</${toName(root, false)}>`,
      }),
    },
  )
}

function pick(nodes: XmlNode[], value: unknown, matcher: Matcher): XmlNode {
  if (nodes.length === 1) return nodes[0]!
  const ofType = nodes.filter(({ shape }) => shape.takes(typeOf(value)))
  const fitting =
    ofType.length > 1 ? ofType.filter(({ shape }) => matcher.fits(shape, value)) : ofType
  // The one that names most of the value's keys, and the first of those.
  const named = ({ fields }: XmlNode): number =>
    fields.filter(({ key }) => (value as Fields | null)?.[key] !== undefined).length
  return (fitting.length > 0 ? fitting : ofType).sort((a, b) => named(b) - named(a))[0] ?? nodes[0]!
}

function element(
  node: XmlNode,
  name: Name,
  value: unknown,
  scope: Scope,
  matcher: Matcher,
  attributes = '',
): string {
  const open = { scope, attributes, content: '', lacksText: value === null }
  const tag = qualify(name.prefix ?? '', name, open)
  if (typeof value !== 'object') open.content = escapeText(textOf(value))
  else if (value) fill(node, value, open, matcher)
  if (open.lacksText && open.content === '') addAttribute(NIL, 'true', open)
  return open.content === ''
    ? `<${tag}${open.attributes}/>`
    : `<${tag}${open.attributes}>${open.content}</${tag}>`
}

/** A name as it is written. Its namespace is declared on the open, unless it is in force. */
function qualify(prefix: string, { local, namespace }: Name, open: OpenElement): string {
  if (namespace !== undefined && (open.scope[prefix] ?? '') !== namespace) {
    open.scope = { ...open.scope, [prefix]: namespace }
    open.attributes += ` xmlns${prefix && `:${prefix}`}="${escapeAttribute(namespace)}"`
  }
  return prefix ? `${prefix}:${local}` : local
}

function addAttribute(name: Name, text: string, open: OpenElement): void {
  let prefix = name.prefix ?? ''
  // An attribute takes no default namespace, and must not rebind a prefix that its element uses.
  for (
    let n = 1;
    name.namespace && (prefix === '' || (open.scope[prefix] ?? name.namespace) !== name.namespace);
    n++
  )
    prefix = `ns${n}`
  const written = name.namespace ? qualify(prefix, name, open) : name.local
  open.attributes += ` ${written}="${escapeAttribute(text)}"`
}

/** Adds what is inside a list or an object to an element. */
function fill(node: XmlNode, value: object, open: OpenElement, matcher: Matcher): void {
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) add(node.item(i), value[i] ?? null, open, matcher, true)
    return
  }
  const fields = value as Fields
  let listed = 0
  for (const { key, nodes } of node.fields) {
    if (!Object.hasOwn(fields, key)) continue
    add(nodes, fields[key], open, matcher)
    listed++
  }
  const keys = Object.keys(fields)
  if (listed === keys.length) return
  // The result has been filtered, so any other key is a record's, or that of another branch.
  for (const key of keys) {
    if (node.fields.some((field) => field.key === key)) continue
    add(node.entry(key), fields[key], open, matcher)
  }
}

function add(
  nodes: XmlNode[],
  given: unknown,
  open: OpenElement,
  matcher: Matcher,
  isItem = false,
): void {
  const view = matcher.view(given)
  if (view === undefined || typeof view === 'function' || typeof view === 'symbol') return
  const value = typeof view === 'number' && !Number.isFinite(view) ? null : view
  const node = pick(nodes, value, matcher)
  const { type, name } = node
  const isNested = typeof value === 'object' && value !== null

  if (
    type === 'none' ||
    (node.holds === 'anything' && Array.isArray(value) && !isItem && type === 'element')
  ) {
    if (isNested && Array.isArray(value) === (node.holds !== 'fields'))
      fill(node, value, open, matcher)
    // A null list is one nil item. A value of the wrong kind is not lost either.
    else if (node.holds === 'list') add(node.item(0), value, open, matcher, true)
    else if (value !== null) open.content += element(node, name, value, open.scope, matcher)
  } else if (type === 'element' || isNested)
    open.content += element(node, name, value, open.scope, matcher)
  else if (value === null) {
    if (type !== 'attribute') open.lacksText = true
  } else if (type === 'attribute') addAttribute(name, textOf(value), open)
  else open.content += (type === 'text' ? escapeText : escapeCdata)(textOf(value))
}

function textOf(value: unknown): string {
  return typeof value === 'number' ? decimal(value) : String(value)
}
