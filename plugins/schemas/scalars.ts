// Whether a schema takes a scalar, and what else a caller may have meant by one.

import { fullFormats } from 'ajv-formats/dist/formats.js'
import { readDecimal, readInteger } from '../../lib/formats/numbers.js'
import { toList } from '../../lib/support/objects.js'
import { regExpOf, type SchemaObject } from './keywords.js'

// "on" is what a ticked checkbox sends.
const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['on', true],
  ['false', false],
  ['0', false],
])
const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d))?$/i
// XML Schema lets a day have an offset. It then stands for that day's start there.
const DAY_WITH_OFFSET = /^(\d{4}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)$/
// Reading a BigInt takes time that grows faster than its length.
const BIGINT = /^[+-]?\d{1,1000}$/

/** The values that a scalar may stand for. JSON can hold all but a Date and a BigInt by itself. */
export function readings(value: unknown, isText: boolean): unknown[] {
  if (typeof value === 'number') return Number.isSafeInteger(value) ? [BigInt(value)] : []
  if (typeof value !== 'string') return []
  const text = isText ? value.trim() : value
  const number = isText ? (readInteger(text) ?? readDecimal(text)) : undefined
  return [
    typeof number === 'number' ? number : undefined,
    isText && text.length < 6 ? BOOLEANS.get(text.toLowerCase()) : undefined,
    BIGINT.test(text) ? BigInt(text) : readDate(text),
  ].filter((reading) => reading !== undefined)
}

/** A time without an offset would be a guess, and so would 30 February. */
function readDate(given: string): Date | undefined {
  const text = given.replace(DAY_WITH_OFFSET, '$1T00:00$2')
  const day = ISO_DATE.exec(text)?.[1]
  const date = day && new Date(day).toJSON()?.startsWith(day) ? new Date(text) : undefined
  return date && !Number.isNaN(date.getTime()) ? date : undefined
}

/**
 * @param value a scalar as JSON has it, or a BigInt, which is written as text
 * @param isLibrary whether the schema describes a library's, whose formats are its own
 */
export function withinBounds(part: SchemaObject, value: unknown, isLibrary: boolean): boolean {
  if (typeof value === 'number') return isNumberWithin(part, value)
  if (typeof value !== 'string') return true
  const { minLength = 0, maxLength = Infinity, pattern, format } = part
  // JSON Schema counts characters, of which there may be half as many as code units.
  if (value.length < 2 * minLength || value.length > maxLength) {
    const { length } = [...value]
    if ((isLibrary ? value.length : length) < minLength || length > maxLength) return false
  }
  if (pattern !== undefined && !regExpOf(pattern).test(value)) return false
  if (format === undefined) return true
  if (isLibrary) {
    // zod's and valibot's URLs are those that a browser takes.
    if (pattern !== undefined || (format === 'uri' && URL.canParse(value))) return true
    if (!isKnownFormat(format)) return value !== ''
  }
  return hasFormat(part, value)
}

function isNumberWithin(part: SchemaObject, value: number): boolean {
  const types = toList(part.type)
  return (
    !(value < part.minimum! || value > part.maximum!) &&
    !(value <= part.exclusiveMinimum! || value >= part.exclusiveMaximum!) &&
    (part.multipleOf === undefined || isMultiple(part.multipleOf, value)) &&
    (Number.isInteger(value) || !types.includes('integer') || types.includes('number')) &&
    hasFormat(part, value)
  )
}

export function isKnownFormat(name: string): name is keyof typeof fullFormats {
  return Object.hasOwn(fullFormats, name)
}

interface FormatRules {
  type?: string
  validate?: unknown
  compare?(value: unknown, limit: string): number
}

/** By the rules that Ajv is given. */
function hasFormat(part: SchemaObject, value: string | number): boolean {
  if (part.format === undefined || !isKnownFormat(part.format)) return true
  const format: unknown = fullFormats[part.format]
  const { validate = format, type = 'string', compare } = format as FormatRules
  if (typeof value !== type) return true
  if (validate instanceof RegExp) return validate.test(value as string)
  if (typeof validate === 'function' && !validate(value)) return false

  const order = (limit: string | undefined): number => (limit && compare?.(value, limit)) as number
  return !(
    order(part.formatMinimum) < 0 ||
    order(part.formatMaximum) > 0 ||
    order(part.formatExclusiveMinimum) <= 0 ||
    order(part.formatExclusiveMaximum) >= 0
  )
}

/** Within the rounding of the division, which grows with the amount. */
export function isMultiple(step: number, value: number): boolean {
  const times = value / step
  if (Number.isInteger(step) && Number.isInteger(value)) return value % step === 0
  return Math.abs(times - Math.round(times)) <= Math.max(1e-9, Math.abs(times) * 2 * Number.EPSILON)
}
