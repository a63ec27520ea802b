// XML and forms have several ways to hold a list: in an object, or in text with commas.

import { type Fields, isFields } from '../../lib/support/objects.js'
import { tupleOf } from './keywords.js'
import type { Markup } from './markup.js'
import { allBranches } from './narrow.js'
import type { Shape } from './shape.js'

export const wantsList = (shape: Shape): boolean => shape.takes('array') && !shape.takes('object')

export const hasCommas = (item: unknown): item is string =>
  typeof item === 'string' && item.includes(',')

/** The schema of a list's items, if they are scalars that a comma may separate. */
export function splittableItemOf(shape: Shape, list: unknown[]): Shape | undefined {
  if (list.length > 1 && shape.mayBe((one) => one.parts.some(tupleOf))) return undefined
  const item = allBranches(shape).at(0)
  if (!item || item.takes('array') || item.takes('object')) return undefined
  return item.mayBe((one) => isFreeText(one) || one.preprocessed) ? undefined : item
}

function isFreeText(shape: Shape): boolean {
  if (shape.unions.length > 0 || !shape.takes('string') || shape.native) return false
  return !shape.get('enum') && shape.get('const') === undefined
}

/** An object where a list is wanted: numbered items, the one item, or a wrapper around the items. */
export function itemsOf(shape: Shape, fields: Fields, markup?: Markup): unknown[] | undefined {
  const keys = Object.keys(fields)
  if (keys.every((key) => /^\d+$/.test(key)))
    return keys.sort((a, b) => Number(a) - Number(b)).map((key) => fields[key])

  const { attributes = [], isDocument } = markup?.of(fields) ?? {}
  const [child, second] = keys.slice(attributes.length)
  const item = allBranches(shape).at(0)
  if (child === '#text' || (item && isItem(item, fields, second === undefined ? child : undefined)))
    return [fields]
  // A wrapper's attributes are not items.
  if (child === undefined) return []
  if (second !== undefined) return undefined

  const inner = fields[child]
  if (Array.isArray(inner)) return inner
  if (isFields(inner)) {
    const isMereAttributes = Object.keys(inner).length === markup?.of(inner)?.attributes?.length
    return (isMereAttributes || (item && wantsList(item))) && !isDocument
      ? [inner]
      : itemsOf(shape, inner, markup)
  }
  if (isDocument && String(inner ?? '').trim() === '') return []
  const list = [inner]
  if (markup?.wasEmpty(fields, child)) markup.markEmpty(list, 0)
  return list
}

/**
 * An object with no key that an item declares is no item: taking it for one would empty it.
 *
 * @param sole its one key that is no attribute, which may hold the items
 */
function isItem(item: Shape, fields: Fields, sole: string | undefined): boolean {
  const keys = Object.keys(fields)
  if (item.opaque) return keys.length > 1
  if (!item.takes('object')) return false
  const declared = allBranches(item)
  if (sole !== undefined && typeof fields[sole] === 'object')
    return declared.keys.has(sole) || (keys.length > 1 && !!declared.at(sole))
  return keys.some((key) => declared.at(key))
}
