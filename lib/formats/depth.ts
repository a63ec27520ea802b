import { LimitExceeded } from '../errors/refusals.js'
import { isFields } from '../objects.js'

export function tooDeep(limit: number): LimitExceeded {
  return new LimitExceeded(`The input is nested more than ${limit} levels deep.`)
}

/**
 * Refuses a value that nests deeper than `limit`.
 *
 * @returns whether it holds a number past the safe integers, which JSON needs to know
 */
export function checkDepth(value: unknown, limit: number, depth = 1): boolean {
  if (typeof value !== 'object') {
    return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER
  }
  const items = Array.isArray(value) ? value : isFields(value) ? Object.values(value) : undefined
  if (!items) return false
  if (depth > limit) throw tooDeep(limit)
  let large = false
  for (const item of items) {
    if (typeof item !== 'string' && checkDepth(item, limit, depth + 1)) large = true
  }
  return large
}
