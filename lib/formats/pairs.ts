// URL-encoded pairs with the bracket syntax, as in forms and queries.

import { type Fields, isFields } from '../support/objects.js'
import { decode } from './charset.js'
import { type FieldOptions, FieldTree, malformed } from './field-tree.js'
import { quote } from './position.js'

export function readPairs(text: string, options: FieldOptions, charset = 'UTF-8'): Fields {
  const tree = new FieldTree(options)
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = text.indexOf('&', start)
    if (end === -1) end = text.length
    if (end === start) continue
    const pair = text.slice(start, end)
    const equals = pair.indexOf('=')
    const split = equals === -1 ? pair.length : equals
    const name = unescape(pair.slice(0, split), charset)
    const value = unescape(pair.slice(split + 1), charset)
    if (name === undefined || value === undefined) {
      const field = quote(name ?? pair.slice(0, split))
      throw malformed(options, `The field ${field} is not valid percent-encoded ${charset}.`)
    }
    tree.add(name, value)
  }
  return tree.toFields()
}

function unescape(text: string, charset: string): string | undefined {
  const spaced = text.includes('+') ? text.replaceAll('+', ' ') : text
  if (!spaced.includes('%')) return spaced
  try {
    if (charset === 'UTF-8' || /^utf/i.test(charset)) return decodeURIComponent(spaced)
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
