// Fits text from a path, a query, a form or XML to a schema. What does not plainly fit is left
// as it came, for the validator to refuse.

import { wasEmpty } from '../formats/empty.js'
import { readDecimal, readInteger } from '../formats/numbers.js'
import { type Fields, isFields, setField } from '../support/objects.js'
import type { Shape } from './shape.js'

// "on" is what a ticked checkbox sends.
const BOOLEANS = new Map([
  ['true', true],
  ['1', true],
  ['on', true],
  ['false', false],
  ['0', false],
])

/** @returns undefined for an empty field that counts as absent */
export function fit(shape: Shape | undefined, value: unknown): unknown {
  if (!shape || shape.opaque || value === null || value === undefined) return value
  if (value === '') return shape.admits('') ? '' : shape.admits(null) ? null : undefined
  if (Array.isArray(value)) return fitList(shape, value)
  if (isFields(value)) {
    if (shape.takes('object')) return fitFields(shape, value)
    return shape.takes('array') ? fitAsList(shape, value) : value
  }
  if (shape.admits(value)) return value
  if (typeof value === 'string') {
    const text = value.trim()
    const number = readInteger(text) ?? readDecimal(text)
    if (typeof number === 'number' && shape.takes('number')) return number
    if (BOOLEANS.has(text) && shape.takes('boolean')) return BOOLEANS.get(text)
    // All that an indented `<tags>` without children holds.
    if (text === '' && value.includes('\n') && shape.takes('array')) return []
  }
  return shape.takes('array') && !shape.takes(typeof value) ? fitList(shape, [value]) : value
}

/** @param isText which keys to fit, where only some came as text */
export function fitFields(shape: Shape, fields: Fields, isText?: (key: string) => boolean): Fields {
  const narrowed = shape.narrow(fields)
  const fitted: Fields = {}
  for (const key of Object.keys(fields)) {
    if (isText && !isText(key)) setField(fitted, key, fields[key])
    else {
      const value = fitHeld(narrowed.field(key), fields, key)
      if (value !== undefined) setField(fitted, key, value)
    }
  }
  return fitted
}

function fitHeld(shape: Shape | undefined, holder: object, key: string | number): unknown {
  const value = (holder as Fields)[key]
  if (value !== null || !shape || shape.admits(null) || !wasEmpty(holder, key))
    return fit(shape, value)
  return shape.admits('') ? '' : shape.takes('array') ? [] : undefined
}

function fitList(shape: Shape, list: unknown[]): unknown[] {
  const narrowed = shape.narrow(list)
  // An item cannot go missing without moving the others, so an empty one stays.
  return list.map((item, index) => {
    const fitted = fitHeld(narrowed.item(index), list, index)
    return fitted === undefined ? item : fitted
  })
}

/** An object where a list is wanted: numbered items, the one item, or a wrapper around the items. */
function fitAsList(shape: Shape, fields: Fields): unknown {
  const keys = Object.keys(fields)
  if (keys.every((key) => /^\d+$/.test(key))) {
    const inOrder = keys.sort((a, b) => Number(a) - Number(b)).map((key) => fields[key])
    return fitList(shape, inOrder)
  }
  const item = shape.narrow([]).item(0)
  if (item && isItem(item, fields)) return fitList(shape, [fields])
  if (keys.length > 1) return fields

  const inner = fields[keys[0]!]
  if (Array.isArray(inner)) return fitList(shape, inner)
  return isFields(inner) ? fitAsList(shape, inner) : [fitHeld(item, fields, keys[0]!) ?? inner]
}

/** An object with no key that an item declares is no item: taking it for one would empty it. */
function isItem(item: Shape, fields: Fields): boolean {
  const keys = Object.keys(fields)
  if (item.opaque) return keys.length > 1
  if (!item.takes('object')) return false
  const narrowed = item.narrow(fields)
  const mayWrap = keys.length === 1 && typeof fields[keys[0]!] === 'object'
  return keys.some((key) => narrowed.properties.has(key) || (!mayWrap && narrowed.field(key)))
}
