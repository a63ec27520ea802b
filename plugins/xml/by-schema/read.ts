// Reads a document as its schema's `xml` keywords say. Values stay text, to be fitted as a form's are.

import { Invalid } from '../../../lib/errors/invalid.js'
import { cached } from '../../../lib/support/cache.js'
import { type Fields, isFields, setField } from '../../../lib/support/objects.js'
import { Matcher } from '../../schemas/matcher.js'
import { allBranches } from '../../schemas/narrow.js'
import type { Shape } from '../../schemas/shape.js'
import { toKey } from '../document/names.js'
import { localOf } from '../document/namespaces.js'
import type { SchemaReader } from '../document/read.js'
import { type Element, isBlank } from '../document/syntax.js'
import { find, type Found, type Inside, isMarkup, isNamed, open, take } from './found.js'
import type { XmlField, XmlModel, XmlNode } from './model.js'

export function schemaReader({ roots, shape }: XmlModel, isPatch = false): SchemaReader {
  const formsOf = (root: Found): XmlNode[] => roots.filter((node) => isNamed(root, node))
  const spell = ({ local, namespace }: { local: string; namespace?: string }): string =>
    `<${local}${namespace ? ` xmlns="${namespace}"` : ''}>`
  return {
    takes: (root) => roots.some(({ name }) => name.local === localOf(root.name)),
    read(element) {
      const root = find(element, undefined)
      if (formsOf(root).length > 0)
        return new Reading(isPatch ? element : undefined).value(formsOf(root), root, shape)
      const wanted = [...new Set(roots.map(({ name }) => spell(name)))].join(' or ')
      const detail = `must have the root ${wanted}, not ${spell({ local: root.local.slice(0, 60), namespace: root.namespace.slice(0, 200) })}`
      throw new Invalid({}, { errors: [{ detail, pointer: '#' }] })
    },
  }
}

class Reading {
  readonly #matcher = new Matcher('text')
  /** Each branch of a union reads the same elements, which would take exponential time. */
  #known: Map<Element, Map<Shape, unknown>> | undefined

  /** The root of a PATCH, where a list or an attribute that is absent means "leave it". */
  readonly #patched: Element | undefined

  constructor(patched: Element | undefined) {
    this.#patched = patched
  }

  /** @param forms those that have the element's name */
  value(forms: XmlNode[], found: Found, shape: Shape): unknown {
    const { element } = found
    const isBare = !element.children && !element.attributes
    if (forms.length === 1) {
      const [form] = forms as [XmlNode]
      if (isBare && form.holds === 'scalar') return element.text
      return this.#as(form, open(found), shape)
    }

    const known = (this.#known ??= new Map())
    const readings = cached(known, element, () => new Map())
    if (readings.has(shape)) return readings.get(shape)
    const values = forms.map((form) => this.#as(form, open(found), shape))
    const fitting = values.filter((value, index) => this.#matcher.fits(forms[index]!.shape, value))
    const best = fitting.length > 0 ? fitting : values
    // As in JSON, the value has the keys of every branch that it fits.
    const value =
      best.length > 1 && best.every(isFields)
        ? best.reduce((first, next) => ({ ...next, ...first }))
        : (best.find((one) => !isFields(one) || Object.keys(one).length > 0) ?? best[0])
    return readings.set(shape, value).get(shape)
  }

  #as(node: XmlNode, inside: Inside, shape: Shape): unknown {
    const { text, children } = inside.owner.element
    const hasText = node.fields.some(({ nodes }) =>
      nodes.some(({ type }) => type === 'text' || type === 'cdata'),
    )
    if (inside.isNil && !(hasText && (inside.attributes || !shape.takes('null')))) return null
    if (node.holds === 'scalar') return children ? {} : text
    if (node.holds === 'anything' && !children && !inside.attributes) return text
    if (!children && !hasText && node.holds !== 'anything' && !isBlank(text)) return text // for the validator to refuse
    if (node.holds === 'list') {
      const items = this.#items(node, inside)
      if (items.length > 0 || !children) return items
      // A wrapper's elements of another name must not pass for an empty list.
      return children.map((child, index) =>
        this.value(
          node.item(index),
          find(child, inside.owner.namespaces),
          node.item(index)[0]!.shape,
        ),
      )
    }
    const fields = this.#fields(node, inside)
    this.#others(node, inside, fields)
    return fields
  }

  #fields(node: XmlNode, inside: Inside): Fields {
    const fields: Fields = {}
    for (const field of node.fields) {
      let value = this.#field(field, inside, node)
      // An element's name has chosen this branch of a union, and the validator must choose the same.
      if (value === undefined && field.shape.get('default') !== undefined)
        value = field.shape.get('const')
      if (value !== undefined) setField(fields, field.key, value)
    }
    return fields
  }

  #field(
    { nodes, shape, required }: Omit<XmlField, 'key'>,
    inside: Inside,
    parent: XmlNode,
  ): unknown {
    let empty: unknown
    for (const node of nodes) {
      const { type } = node
      // Before OpenAPI 3.2, a document cannot say that these have no element of their own.
      const isBare =
        type === 'text' || type === 'cdata' || (type === 'none' && node.holds === 'fields')
      const [own] = (isBare && inside.children?.get(node.name.local)) || []
      if (own && !parent.hasElement(node.name.local) && !node.hasElement(node.name.local))
        return this.value([node], own, shape)
      if (type === 'text' || type === 'cdata')
        return textOf(inside, node, parent, { shape, required })
      if (type === 'none') {
        const value =
          node.holds === 'list' ? this.#items(node, inside, parent) : this.#fields(node, inside)
        const parts = Object.values(value)
        if (node.holds !== 'list') {
          if (!parts.every(isNothing)) return value
        } else if (parts.length > 0) {
          const isNil = parts.length === 1 && parts[0] === null && shape.takes('null')
          return isNil && !allBranches(node.shape).at(0)?.takes('null') ? null : value
        } else if (hasStrayItems(node, inside, parent)) continue
        empty ??= value
        continue
      }
      const found = take(
        type === 'attribute' ? inside.attributes : inside.children,
        node,
        inside,
        parent,
      )
      const values = found.map((one) =>
        this.value(
          nodes.length === 1
            ? nodes
            : nodes.filter((form) => form.type === type && isNamed(one, form)),
          one,
          shape,
        ),
      )
      // Two where one is wanted are for the validator to refuse.
      if (values.length > 0) return values.length === 1 ? values[0] : values
      if (type === 'attribute' && shape.takes('null')) empty = null
    }
    return required && inside.owner.element !== this.#patched ? empty : undefined
  }

  #items(list: XmlNode, inside: Inside, parent = list): unknown[] {
    const forms = list.items
    const found =
      forms.length === 1
        ? take(inside.children, forms[0]!, inside, parent)
        : [...new Set(forms.flatMap((form) => take(inside.children, form, inside, parent)))].sort(
            (a, b) => a.order - b.order,
          )
    return found.map((one, index) => {
      const all = list.item(index)
      const named = all.length === 1 ? all : all.filter((form) => isNamed(one, form))
      return this.value(
        named.length > 0 ? named : all,
        one,
        allBranches(list.shape).at(index) ?? all[0]!.shape,
      )
    })
  }

  /** A record's keys, and those that a strict object is to refuse. */
  #others(node: XmlNode, inside: Inside, fields: Fields): void {
    const layout = allBranches(node.shape)
    if (!layout.strict && !layout.isOpen) return
    for (const [local, all] of [...(inside.children ?? []), ...(inside.attributes ?? [])]) {
      const key = toKey(local, false)
      const [first] = all.filter((one) => !one.taken && !isMarkup(one))
      if (!first || layout.keys.has(key) || Object.hasOwn(fields, key)) continue
      const nodes = layout.at(key) && node.entry(key, local)
      const isAttribute = !inside.children?.has(local)
      const value =
        nodes && !isAttribute
          ? this.#field({ nodes, shape: layout.at(key)!, required: false }, inside, node)
          : first.element.text
      if (value !== undefined) setField(fields, key, value)
    }
    const { text } = inside.owner.element
    if (node.holds === 'anything' && !isBlank(text)) fields['#text'] = text
  }
}

const isNothing = (value: unknown): boolean =>
  value === '' || value === null || (value as unknown[]).length === 0

/** Items in another namespace, which must not pass for an empty list. */
function hasStrayItems({ items }: XmlNode, { children }: Inside, parent: XmlNode): boolean {
  return items.some(
    ({ name }) =>
      children?.has(name.local) &&
      !parent.forms.some((form) => form.name.local === name.local && !items.includes(form)),
  )
}

function textOf(
  { owner, isNil }: Inside,
  node: XmlNode,
  parent: XmlNode,
  { shape, required }: Pick<XmlField, 'shape' | 'required'>,
): unknown {
  const { text, cdata, children } = owner.element
  if (isNil) return null
  // Markup within the text would be lost, so it is left for the validator to refuse.
  if (
    children &&
    (required || !isBlank(text)) &&
    !parent.forms.some(({ type }) => type === 'element')
  )
    return {}
  // Indentation around a CDATA section, or between elements, is not the value.
  if (
    node.type === 'cdata' &&
    cdata !== undefined &&
    !text.includes('\r') &&
    text.trim() === cdata.trim()
  )
    return cdata
  if (text !== '' && !(children && isBlank(text))) return text
  return !required ? undefined : children && shape.takes('null') ? null : ''
}
