// What the matcher and our own keywords for Ajv both ask of a value.

import { writeJson } from '../../lib/formats/json.js'
import { isFields, isObject } from '../../lib/support/objects.js'
import type { SchemaObject } from './keywords.js'

/** Whether a value is one of those that `const` and `enum` allow. */
export function isAllowedValue(part: SchemaObject, value: unknown): boolean {
  if ('const' in part && !isSame(part.const, value)) return false
  return part.enum?.some((one) => isSame(one, value)) ?? true
}

function isSame(a: unknown, b: unknown): boolean {
  return a === b || (isObject(a) && isObject(b) && canonical(a) === canonical(b))
}

export function hasUniqueItems(items: unknown[]): boolean {
  return new Set(Array.from(items, canonical)).size === items.length
}

/** The same text for values that JSON takes for equal. */
function canonical(value: unknown): string {
  if (!isObject(value)) return writeJson(value)
  return JSON.stringify(value, (_, item: unknown) => {
    if (typeof item === 'bigint') return String(item)
    if (!isFields(item)) return item
    return Object.fromEntries(Object.entries(item).sort(([a], [b]) => (a < b ? -1 : 1)))
  })
}

export function isBytes(value: unknown): value is Uint8Array | ArrayBuffer {
  return value instanceof Uint8Array || value instanceof ArrayBuffer
}

export function toBase64(bytes: Uint8Array | ArrayBuffer): string {
  return Buffer.from(bytes as Uint8Array).toString('base64')
}
