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

/** Refuses a value that nests deeper than `limit`. */
export function withinDepth<T>(value: T, limit: number, depth = 1): T {
  const isList = Array.isArray(value)
  if (!isList && !isFields(value)) return value
  if (depth > limit) throw tooDeep(limit)
  if (isList) for (const item of value) withinDepth(item, limit, depth + 1)
  else for (const key in value) withinDepth(value[key], limit, depth + 1)
  return value
}
