// What elements mean as data: Rails's conventions, without their guesses.

import { MalformedBody } from '../../../lib/errors/refusals.js'
import { readDecimal, readInteger } from '../../../lib/formats/numbers.js'
import { quote } from '../../../lib/formats/position.js'
import { type Fields, setField } from '../../../lib/support/objects.js'
import type { Markup } from '../../schemas/markup.js'
import { declare, namespaceOf, type Namespaces, prefixOf, XSI } from './namespaces.js'
import { type Element, isBlank } from './syntax.js'

const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['false', false],
  ['0', false],
])

/** The types that convert text. Undefined means that the text does not fit. */
const CONVERTERS = new Map<string, (text: string) => unknown>([
  ['integer', (text) => readInteger(text.trim())],
  ['float', (text) => readDecimal(text.trim())],
  ['double', (text) => readDecimal(text.trim())],
  ['boolean', (text) => BOOLEANS.get(text.trim())],
  ['string', (text) => text],
])
const TRIMMED_TYPES = new Set(['decimal', 'date', 'dateTime', 'datetime', 'time', 'duration'])
const BINARY_TYPES = new Set(['binary', 'base64Binary', 'hexBinary'])

/** What an element's attributes say. */
interface Marks {
  type: string | undefined
  nil: boolean
  /** The names and values that are data, in turn. */
  data: string[] | undefined
  namespaces: Namespaces | undefined
}

/** Stands for an element with nothing in it, until its holder stores it as null. */
export const EMPTY = Symbol('empty')

export class Dialect {
  readonly #toKey: (name: string) => string
  readonly #path: Element[] = []
  readonly #markup: Markup | undefined
  /** How many elements deep it has been. */
  deepest = 0

  /** @param markup gets what the data does not show, if a schema will want to know */
  constructor(toKey: (name: string) => string, markup: Markup | undefined) {
    this.#toKey = toKey
    this.#markup = markup
  }

  value(element: Element, namespaces?: Namespaces): unknown {
    const { attributes, children, text } = element
    if (!attributes && !children) return text === '' ? this.#empty(0) : text
    this.deepest = Math.max(this.deepest, this.#path.push(element))
    const value = attributes
      ? this.#marked(element, readMarks(attributes, namespaces))
      : this.fields(children, undefined, isBlank(text) ? undefined : text, namespaces)
    this.#path.pop()
    return value
  }

  fields(
    children?: Element[],
    data?: string[],
    content?: unknown,
    namespaces?: Namespaces,
  ): Fields {
    const fields: Fields = {}
    let lists: Set<string> | undefined
    if (data) {
      for (let i = 0; i < data.length; i += 2)
        lists = this.#add(fields, this.#toKey(data[i]!), data[i + 1], lists)
      if (this.#markup) this.#markup.mark(fields).attributes = Object.keys(fields)
    }
    if (children) {
      for (const child of children) {
        lists = this.#add(fields, this.#toKey(child.name), this.value(child, namespaces), lists)
      }
    }
    if (content !== undefined) this.#add(fields, '#text', content, lists)
    return fields
  }

  #marked({ children, text }: Element, { type, nil, data, namespaces }: Marks): unknown {
    if (type === 'yaml' || type === 'symbol') this.#fail(`type="${type}" is not accepted`)
    if (nil) return null
    const blank = isBlank(text)
    if (type === 'array') {
      if (!blank) this.#fail(`the text ${quote(text.trim())} is not an item of the array`)
      const list: unknown[] = []
      for (const child of children ?? []) this.#append(list, this.value(child, namespaces))
      return list
    }

    let content: unknown = text
    const convert = type === undefined ? undefined : CONVERTERS.get(type)
    if (convert) {
      if (children) this.#fail(`type="${type}" cannot hold elements`)
      content = blank && type !== 'string' ? '' : convert(text)
      if (content === undefined) this.#fail(`${quote(text)} is not a valid ${type}`)
    } else if (type === 'hash') {
      if (!blank && !children && !data) this.#fail(`${quote(text)} is not a valid hash`)
    } else if (type !== undefined) {
      if (!children && TRIMMED_TYPES.has(type)) content = text.trim()
      else if (children || !BINARY_TYPES.has(type)) data = ['type', type, ...(data ?? [])]
      else if (data?.length === 2 && data[0] === 'encoding') data = undefined
    }

    if (children || data || type === 'hash') {
      return this.fields(children, data, blank ? undefined : content, namespaces)
    }
    return content === '' && type !== 'string' ? this.#empty(1) : content
  }

  /** @param atRoot how long the path is at the root, whose emptiness always matters */
  #empty(atRoot: number): unknown {
    return this.#markup || this.#path.length === atRoot ? EMPTY : null
  }

  #append(list: unknown[], value: unknown): void {
    if (value === EMPTY) this.#markup?.markEmpty(list, list.length)
    list.push(value === EMPTY ? null : value)
  }

  /** @param lists the keys that were repeated, as opposed to holding one value that is a list */
  #add(fields: Fields, key: string, value: unknown, lists?: Set<string>): Set<string> | undefined {
    if (!Object.hasOwn(fields, key)) {
      if (value === EMPTY) this.#markup?.markEmpty(fields, key)
      setField(fields, key, value === EMPTY ? null : value)
      return lists
    }
    if (!lists?.has(key)) {
      const list: unknown[] = []
      this.#append(
        list,
        fields[key] === null && this.#markup?.wasEmpty(fields, key) ? EMPTY : fields[key],
      )
      setField(fields, key, list)
      lists = (lists ?? new Set()).add(key)
    }
    this.#append(fields[key] as unknown[], value)
    return lists
  }

  #fail(problem: string): never {
    const path = this.#path.map((element) => element.name.slice(0, 60)).join('/')
    throw new MalformedBody(`Invalid XML at /${path}: ${problem}.`)
  }
}

function readMarks(attributes: string[], outer: Namespaces | undefined): Marks {
  const namespaces = declare(attributes, outer)
  const marks: Marks = { type: undefined, nil: false, data: undefined, namespaces }
  for (let i = 0; i < attributes.length; i += 2) {
    const name = attributes[i]!
    const value = attributes[i + 1]!
    if (name === 'type') marks.type = value
    else if (name === 'nil' && (value === 'true' || value === 'false'))
      marks.nil ||= value === 'true'
    else {
      const prefix = prefixOf(name)
      if (name === 'xmlns' || prefix === 'xmlns' || prefix === 'xml') continue
      if (prefix === '' || namespaceOf(prefix, namespaces) !== XSI)
        (marks.data ??= []).push(name, value)
      else if (name === `${prefix}:nil`) marks.nil ||= BOOLEANS.get(value.trim()) === true
    }
  }
  return marks
}
