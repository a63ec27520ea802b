import { LimitExceeded } from '../errors/refusals.js'
import { isFields } from '../support/objects.js'
import { aCount } from '../support/setup.js'

export interface Limits {
  /** How deep a body or a query may nest. Default 100. */
  depth?: number
  /** How many pairs a form or a query may hold. Default 10,000. */
  fields?: number
}

export const DEFAULT_LIMITS: Required<Limits> = { depth: 100, fields: 10_000 }
export const LIMIT_KINDS = { depth: aCount(1), fields: aCount(1) }

export function tooMany(limit: number): LimitExceeded {
  return new LimitExceeded(`The input has more than ${limit} fields.`)
}

export function tooDeep(limit: number): LimitExceeded {
  return new LimitExceeded(`The input is nested more than ${limit} levels deep.`)
}

/** Whether a value holds a number past the safe integers. On its way, it refuses one too deep. */
export function hasUnsafeNumbers(value: unknown, limit: number, depth = 1): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER
  const isList = Array.isArray(value)
  if (!isList && !isFields(value)) return false
  if (depth > limit) throw tooDeep(limit)
  let found = false
  if (isList) {
    for (const item of value) if (hasUnsafeNumbers(item, limit, depth + 1)) found = true
  } else {
    for (const key in value) {
      const item = value[key]
      if (typeof item !== 'string' && hasUnsafeNumbers(item, limit, depth + 1)) found = true
    }
  }
  return found
}

/** Refuses a value that nests deeper than `limit`. JSON needs both answers, so they share a walk. */
export function withinDepth<T>(value: T, limit: number): T {
  hasUnsafeNumbers(value, limit)
  return value
}
