// Reads a document as its schema's `xml` keywords say.
//
//   <total Ccy="EUR">9.50</total>   ─►   { currency: 'EUR', value: '9.50' }
//
// Values stay text, for the checker to fit. What does not belong, such as two elements where one
// is wanted, becomes a value of the wrong kind, so that the validator refuses it in its place.

import { Invalid } from '../../../lib/errors/invalid.js'
import { cached } from '../../../lib/support/cache.js'
import { type Fields, isFields, setField } from '../../../lib/support/objects.js'
import { Fitter } from '../../schemas/fit.js'
import { type Markup, REFUSED, REPEATED, Source } from '../../schemas/markup.js'
import { Matcher } from '../../schemas/matcher.js'
import { allBranches } from '../../schemas/narrow.js'
import type { Shape } from '../../schemas/shape.js'
import { toKey } from '../document/names.js'
import { localOf, prefixOf, XSI } from '../document/namespaces.js'
import type { SchemaReader } from '../document/read.js'
import { type Element, isBlank } from '../document/syntax.js'
import { readFlat } from './flat.js'
import {
  find,
  formsFor,
  type Found,
  hasStrayItems,
  isMeta,
  isNative,
  isUntakenElement,
  open,
  type Opened,
  sortOut,
  typeName,
} from './found.js'
import type { XmlField, XmlModel, XmlNode } from './model.js'
import { choiceOf, hasManyNames } from './unions.js'
import { nameOfField, nameOfFound, wrongRoot } from './wording.js'

export function schemaReader({ roots, shape }: XmlModel, isPatch = false): SchemaReader {
  return {
    takes: (root) => roots.some(({ name }) => name.local === localOf(root.name)),
    read(element, markup) {
      const root = find(element)
      const forms = formsFor(roots, root)
      if (forms.length === 0)
        throw new Invalid({}, { errors: [{ detail: wrongRoot(roots, root), pointer: '#' }] })
      // Only a refused document is read again, to note where each value came from.
      markup.nameBy(() => {
        const source = new Source(nameOfFound(root))
        new Reading(markup, isPatch).value(forms, root, shape, source)
        return (path) => source.nameAt(path)
      })
      return new Reading(markup, isPatch).value(forms, root, shape)
    },
  }
}

class Reading {
  readonly #markup: Markup
  readonly #isPatch: boolean
  readonly #matcher = new Matcher('text')
  /** Each branch of a union reads the same elements, which would take exponential time. */
  #known: Map<Element, Map<Shape, unknown>> | undefined

  constructor(markup: Markup, isPatch: boolean) {
    this.#markup = markup
    this.#isPatch = isPatch
  }

  /** @param forms those that have its name. Where there are several, what it holds must decide. */
  value(forms: XmlNode[], one: Found, shape: Shape, source?: Source): unknown {
    if (forms.length === 1) return this.#as(forms[0]!, one, shape, source)
    if (forms.length === 0) return REFUSED
    const readings = cached((this.#known ??= new Map()), one.element, () => new Map())
    return cached(readings, shape, () => {
      const values = forms.map((form) => this.#as(form, one, shape, source))
      const fitting = values.filter((value, at) => this.#matcher.fits(forms[at]!.shape, value))
      const best = fitting.length > 0 ? fitting : values
      // As in JSON, the value has the keys of every branch that it fits.
      if (best.every(isFields)) return best.reduce((first, next) => ({ ...next, ...first }))
      return best.find((value) => !isFields(value) || Object.keys(value).length > 0) ?? best[0]
    })
  }

  #as(node: XmlNode, one: Found, shape: Shape, source?: Source): unknown {
    const { text, attributes, children } = one.element
    const { holds } = node
    if (holds === 'scalar' && !attributes && !children) return this.#scalar(node, one)
    const flat = source ? undefined : readFlat(node, one)
    if (flat) return this.#chosen(node, flat)

    const opened = open(one, node)
    const hasText = holds === 'fields' && hasTextField(node)
    // Beside attributes, it is only the text that is nil.
    const isTextNil = hasText && opened.isNil && (opened.inside.length > 0 || !shape.takes('null'))
    if (opened.isNil && !isTextNil) return null
    if (holds === 'scalar') return children ? {} : this.#scalar(node, one)
    if (holds === 'anything' && opened.inside.length === 0) return text
    if (holds !== 'anything' && !children && !hasText && !isBlank(text)) return text
    if (holds === 'list') return this.#wrapped(node, opened, source)

    const fields = this.#fields(node, opened, source)
    this.#entries(node, opened, fields, source)
    if (holds === 'anything' && !isBlank(text)) fields['#text'] = text
    return this.#chosen(node, fields)
  }

  /** Tells the checker which branch of a union these fields are, if it could mistake them. */
  #chosen(node: XmlNode, fields: Fields): Fields {
    if (node.branches.length > 1 && choiceOf(node).rivals.length > 0)
      this.#markup.mark(fields).choice = choiceOf(node)
    return fields
  }

  #scalar(node: XmlNode, one: Found): unknown {
    if (one.namespace === XSI && one.local === 'type') return typeName(node, one)
    const { text } = one.element
    if (!hasManyNames(node.branches)) return text
    // The checker would fit the text to the whole union, where a string's branch takes any.
    const value = new Fitter().fit(node.shape, text, 'xml')
    return this.#matcher.fits(node.shape, value) ? value : REFUSED
  }

  #fields(node: XmlNode, opened: Opened, source?: Source): Fields {
    const byField = sortOut(node, opened)
    const fields: Fields = {}
    let index = 0
    for (const field of node.fields) {
      const found = byField[index++]
      const inner = source?.add(field.key, nameOfField(field, found, opened))
      let value = found ? this.#present(field, found, inner) : this.#absent(field, opened, inner)
      if (value === undefined) value = field.implied
      if (value !== undefined) setField(fields, field.key, value)
    }
    return fields
  }

  /** The value of a field that has no element or attribute of its own here. */
  #absent(field: XmlField, opened: Opened, source?: Source): unknown {
    let empty: unknown
    for (const node of field.nodes) {
      if (node.isText) return textOf(node, field, opened)
      if (node.type === 'attribute' && field.shape.takes('null')) empty = null
      if (!node.isUnwrapped) continue
      if (node.holds === 'fields') {
        const fields = this.#fields(node, opened, source)
        if (hasData(node, fields)) return fields
        empty ??= fields
      } else if (!hasStrayItems(node, opened)) empty ??= []
    }
    // At the top of a PATCH, what is absent means "leave it".
    const isLeft = this.#isPatch && !opened.self.parent
    return field.required && !isLeft ? empty : undefined
  }

  /** A field's value, from the elements or the attribute that have its name. */
  #present({ nodes, forms, shape }: XmlField, found: Found[], source?: Source): unknown {
    const first = found[0]!
    const named = forms.length === 1 ? forms : formsFor(forms, first)
    const node = nodes.length === 1 ? nodes[0]! : holderOf(nodes, named)
    if (node?.holds === 'tag') return undefined
    // An element that stands in for the text must not hide any.
    if (node?.isText && !isBlank(first.parent!.self.element.text)) return {}
    if (node?.isUnwrapped && node.holds === 'list') {
      const items = this.#items(node, found, source)
      // A null list is written as one nil item.
      const isNil = items.length === 1 && items[0] === null && shape.takes('null')
      return isNil && !allBranches(node.shape).at(0)?.takes('null') ? null : items
    }
    if (found.length === 1) return this.value(named, first, shape, source)
    // valibot would take a list for an object with no fields.
    if (shape.takes('object') && !shape.takes('array') && !shape.preprocessed) return REPEATED
    return found.map((one) => this.value(formsFor(forms, one), one, shape))
  }

  #wrapped(list: XmlNode, opened: Opened, source?: Source): unknown[] | undefined {
    const [found] = sortOut(list, opened)
    if (found) return this.#items(list, found, source)
    if (hasStrayItems(list, opened)) return undefined
    // Where the items' name chooses nothing, elements of another name must not pass for no items.
    if (hasManyNames(list.forms)) return []
    const isLenient = list.model.namespaces.size === 0
    const others = opened.inside.filter((one) => !one.isAttribute && (isLenient || isNative(one)))
    return this.#items(list, others, source)
  }

  #items(list: XmlNode, found: Found[], source?: Source): unknown[] {
    const declared = allBranches(list.shape)
    const namesDecide = hasManyNames(list.forms)
    return found.map((one, index) => {
      const nodes = list.item(index)
      const shape = declared.at(index) ?? nodes[0]!.shape
      const forms = namesDecide ? formsFor(nodes, one) : nodes
      return this.value(forms, one, shape, source?.add(index, nameOfFound(one)))
    })
  }

  /** Adds what no field has taken: a record's keys, and those that a strict object is to refuse. */
  #entries(node: XmlNode, opened: Opened, fields: Fields, source?: Source): void {
    const declared = allBranches(node.shape)
    if (!declared.strict && !declared.isOpen) return
    const byKey = new Map<string, Found[]>()
    for (const one of opened.inside) {
      if (one.isTaken || isMeta(one)) continue
      let key = toKey(one.local, false)
      // <media:title> must not fill the field `title`, so it keeps its prefix.
      while (declared.keys.has(key)) key = `${prefixOf(one.element.name)}:${key}`
      cached(byKey, key, () => []).push(one)
    }
    for (const [key, found] of byKey) {
      const inner = source?.add(key, nameOfFound(found[0]!))
      const shape = declared.at(key)
      const value = shape ? this.#present(node.entry(shape), found, inner) : ''
      if (value !== undefined) setField(fields, key, value)
    }
  }
}

/** The first branch that is one of these forms, or is a list of them. */
function holderOf(nodes: XmlNode[], named: XmlNode[]): XmlNode | undefined {
  const isNamed = (form: XmlNode): boolean => named.includes(form)
  return nodes.find((node) => isNamed(node) || (node.isUnwrapped && node.forms.some(isNamed)))
}

const hasTextField = ({ forms }: XmlNode): boolean => forms.some(({ isText }) => isText)

/** Whether the document said anything of an unwrapped object. */
function hasData(node: XmlNode, fields: Fields): boolean {
  return node.fields.some(({ key, implied }) => {
    const value = Object.hasOwn(fields, key) ? (fields[key] ?? '') : ''
    return implied === undefined && (value as string | unknown[]).length !== 0
  })
}

function textOf(node: XmlNode, { shape, required }: XmlField, opened: Opened): unknown {
  const { text, cdata, children } = opened.self.element
  if (opened.isNil) return null
  const isIndentation = children && isBlank(text)
  const isKept = isIndentation && !required && allBranches(opened.node.shape).isOpen
  // Markup within the text would be lost.
  const expectsElements = isKept || opened.node.forms.some(({ type }) => type === 'element')
  if (children && !expectsElements && opened.inside.some(isUntakenElement)) return {}
  // Indentation around a CDATA section is not the value.
  if (node.type === 'cdata' && !text.includes('\r') && text.trim() === cdata?.trim()) return cdata
  if (text !== '' && !isIndentation) return text
  if (!required) return undefined
  return children && shape.takes('null') ? null : ''
}
