// What a value's children are. Pruning, PATCH, the matcher and the result filter all go by this, so
// that none of them stops where another goes on.

import type { Fields } from '../../lib/support/objects.js'

/** A Set as the list, and a Map as the object, that stands for it in JSON. */
export function unwrap(value: unknown): unknown {
  if (value instanceof Set) return [...value]
  return value instanceof Map ? Object.fromEntries(value) : value
}

/** The reverse of `unwrap`, for a changed copy of what that gave. */
export function rewrap(original: unknown, copy: unknown): unknown {
  if (original instanceof Set) return new Set(copy as unknown[])
  if (!(original instanceof Map)) return copy
  const keys = [...original.keys()].filter((key) => Object.hasOwn(copy as Fields, key))
  return new Map(keys.map((key) => [key, (copy as Fields)[key]]))
}

/** A key's value: an own one, or what a getter of the object's class gives. */
export function fieldOf(fields: Fields, key: string): unknown {
  const value = key in Object.prototype && !Object.hasOwn(fields, key) ? undefined : fields[key]
  // A lazy relation's getter makes a promise for each read, and its rejection would end the process.
  if (value instanceof Promise) value.catch(() => {})
  return typeof value === 'function' ? undefined : value
}
