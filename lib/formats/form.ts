// URL-encoded pairs with the bracket syntax, as in forms and queries.

import type { HttpError } from '../errors/http-error.js'
import { LimitExceeded } from '../errors/refusals.js'
import { type Fields, isFields, setField } from '../support/objects.js'
import { decode } from './charset.js'
import { type Limits, tooDeep } from './depth.js'
import { quote } from './position.js'

type Node = string | Node[] | Map<string, Node>

const BRACKETED = /^[^[\]]+(?:\[[^[\]]*\])+$/

/** @param Malformed the error for text that cannot be read */
export function readPairs(
  text: string,
  limits: Required<Limits>,
  Malformed: new (detail: string) => HttpError,
  charset = 'UTF-8',
): Fields {
  const root = new Map<string, Node>()
  let count = 0
  for (const [pair] of text.matchAll(/[^&]+/g)) {
    if (++count > limits.fields) {
      throw new LimitExceeded(`The input has more than ${limits.fields} fields.`)
    }
    const split = pair.includes('=') ? pair.indexOf('=') : pair.length
    const name = unescape(pair.slice(0, split), charset)
    const value = unescape(pair.slice(split + 1), charset)
    if (name === undefined || value === undefined) {
      const field = quote(name ?? pair.slice(0, split))
      throw new Malformed(`The field ${field} is not valid percent-encoded ${charset}.`)
    }
    const path = BRACKETED.test(name) ? name.replaceAll(']', '').split('[') : [name]
    if (path.length > limits.depth) throw tooDeep(limits.depth)
    if (!put(root, path, 0, value)) {
      throw new Malformed(`The field ${quote(name)} clashes with an earlier one of another shape.`)
    }
  }
  return toFields(root)
}

function unescape(text: string, charset: string): string | undefined {
  const spaced = text.includes('+') ? text.replaceAll('+', ' ') : text
  if (!spaced.includes('%')) return spaced
  try {
    if (/^utf/i.test(charset)) return decodeURIComponent(spaced)
    if (/%(?![\da-f]{2})/i.test(spaced)) return undefined
    // In a multi-byte charset, one character may be part escape and part plain ASCII.
    return spaced.replace(/%[ -~]+/g, (run) => {
      const bytes = run.replace(/%(..)/g, (_, hex: string) =>
        String.fromCharCode(parseInt(hex, 16)),
      )
      return decode(Buffer.from(bytes, 'latin1'), charset)
    })
  } catch {
    return undefined
  }
}

/** Puts a value at `path[at…]` below a node. Returns false if something of another shape is there. */
function put(node: Node, path: string[], at: number, value: string): boolean {
  const key = path[at]!
  const isLeaf = at === path.length - 1
  const fresh = (): Node => (path[at + 1] === '' ? [] : new Map())

  if (key === '' && at > 0) {
    if (!Array.isArray(node)) return false
    if (isLeaf) return node.push(value) > 0
    // As in Rails, `a[][x]=1&a[][y]=2` fills one item until a key comes again.
    if (!hasRoom(node.at(-1), path, at + 1)) node.push(fresh())
    return put(node.at(-1)!, path, at + 1, value)
  }

  if (!(node instanceof Map)) return false
  let child = node.get(key)
  if (child === undefined) {
    node.set(key, (child = isLeaf ? value : fresh()))
    if (isLeaf) return true
  } else if (typeof child === 'string') node.set(key, (child = [child]))
  if (isLeaf) return Array.isArray(child) && child.push(value) > 0
  return put(child, path, at + 1, value)
}

function hasRoom(node: Node | undefined, path: string[], at: number): boolean {
  if (path[at] === '') return Array.isArray(node)
  if (!(node instanceof Map) || at === path.length) return false
  return !node.has(path[at]!) || hasRoom(node.get(path[at]!), path, at + 1)
}

function toFields(node: Map<string, Node>): Fields {
  const fields: Fields = {}
  for (const [key, child] of node) setField(fields, key, toValue(child))
  return fields
}

function toValue(node: Node): unknown {
  if (typeof node === 'string') return node
  if (Array.isArray(node)) return node.map(toValue)
  // Only the indexes 0 to n-1 make a list. Any others are data (`score[2024]=3`), and stay keys.
  const items = Array.from({ length: node.size }, (_, index) => node.get(String(index)))
  return items.includes(undefined) ? toFields(node) : (items as Node[]).map(toValue)
}

/** The query string that `readPairs` reads back as these fields. */
export function writePairs(fields: Fields): string {
  const pairs = (name: string, value: unknown): string[] => {
    if (value === undefined) return []
    if (Array.isArray(value)) {
      const flat = !value.some((item) => isFields(item) || Array.isArray(item))
      return value.flatMap((item, index) => pairs(`${name}[${flat ? '' : index}]`, item))
    }
    if (isFields(value)) {
      return Object.entries(value).flatMap(([key, item]) => pairs(`${name}[${key}]`, item))
    }
    const text = value instanceof Date ? value.toISOString() : String(value ?? '')
    return [`${encodeURIComponent(name)}=${encodeURIComponent(text)}`]
  }
  return Object.entries(fields)
    .flatMap(([name, value]) => pairs(name, value))
    .join('&')
}
