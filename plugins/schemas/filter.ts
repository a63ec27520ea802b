// A result without the fields that its schema does not plainly declare. No value is altered.
// Nothing validates a result, so a value of the wrong kind must not slip by whole.

import { type Fields, isFields, setField } from '../../lib/support/objects.js'
import { cleanTests } from './clean.js'
import { fieldOf, Matcher } from './matcher.js'
import { allBranches, narrow } from './narrow.js'
import type { Shape } from './shape.js'

export type ResultFilter = (result: unknown) => unknown

const MOST_DEPTH_TESTED = 3

interface Walk {
  matcher: Matcher
  testFor: ReturnType<typeof cleanTests> | undefined
}

export function resultFilter(root: Shape): ResultFilter {
  const hasSecrets = root.family.has((node) => node.writeOnly)
  // A key may be `writeOnly` in one branch and plain in another, which the quick test cannot see.
  const forks = ['anyOf', 'oneOf', 'if', 'contains', 'dependentSchemas', 'dependencies']
  const isPlain =
    !hasSecrets || !root.family.has((node) => forks.some((keyword) => keyword in node))
  const testFor = isPlain ? cleanTests('writeOnly') : undefined
  const isClean = testFor?.(root)
  return function filterResult(result) {
    if (isClean?.(result)) return result
    return walk(
      root,
      hasSecrets ? root : undefined,
      result,
      '',
      { matcher: new Matcher('result'), testFor },
      0,
    )
  }
}

/** @param anywhere all that any branch says of this place, whether or not the value fits it */
function walk(
  shape: Shape | undefined,
  anywhere: Shape | undefined,
  result: unknown,
  key: string,
  how: Walk,
  depth: number,
): unknown {
  const { matcher, testFor } = how
  if (typeof result !== 'object' || result === null) return result
  if (shape?.opaque && (!anywhere || anywhere.opaque)) return result
  // Often only the top holds something undeclared. At every depth, testing would take quadratic time.
  if (depth > 0 && depth <= MOST_DEPTH_TESTED && testFor?.(shape)(result)) return result
  const value = matcher.view(result, key)
  if (typeof value !== 'object' || value === null) return value
  const layout = shape && narrow(shape, value, matcher)
  const secrets = anywhere && allBranches(anywhere)

  if (Array.isArray(value)) {
    // Under an object's schema, each item is held to that.
    const isList = shape?.takes('array') && (layout!.keys.size === 0 || !layout!.isSilent('array'))
    const items = value.map((item, index) => {
      if (!isList) return walk(shape, anywhere, item, '', how, depth + 1)
      const hidden = secrets?.mentions(index)
      return isSecret(hidden)
        ? undefined
        : walk(layout!.at(index), hidden, item, '', how, depth + 1)
    })
    return isList && isSecret(secrets?.mentions(value.length))
      ? items.filter((item) => item !== undefined)
      : items
  }
  // Under a list's schema, an object is held to an item's.
  if (shape && !shape.takes('object') && shape.takes('array')) {
    const item = allBranches(shape).at(0)
    return item?.takes('object') && !item.opaque
      ? walk(item, secrets?.mentions(0), value, key, how, depth + 1)
      : {}
  }

  const kept: Fields = {}
  const keep = (name: string): void => {
    const field = layout?.at(name)
    const hidden = secrets?.mentions(name)
    if (!field || field.native === 'absent' || isSecret(hidden)) return
    const item = fieldOf(value as Fields, name)
    if (item !== undefined) setField(kept, name, walk(field, hidden, item, name, how, depth + 1))
  }
  for (const name of Object.keys(value)) keep(name)
  // What `toJSON` leaves out stays out, but a class's getters count.
  if (value === result && Object.getPrototypeOf(value) !== Object.prototype)
    for (const name of layout?.keys ?? []) if (!Object.hasOwn(kept, name)) keep(name)
  return kept
}

function isSecret(shape: Shape | undefined): boolean {
  return (
    shape?.mayBe(
      (one) =>
        one.get('writeOnly') ||
        one.conditions.some((fork) => isSecret(fork.then) || isSecret(fork.else)),
    ) ?? false
  )
}

/** `value` with only the keys that `model` has, at any depth. */
export function keysOf(model: unknown, value: unknown): unknown {
  if (Array.isArray(value) && Array.isArray(model))
    return value.map((item, index) => keysOf(model[index], item))
  if (typeof value !== 'object' || value === null || value === model || value instanceof Date)
    return value
  if (!isFields(model)) return Object(model) === model ? value : Array.isArray(value) ? [] : {}
  const kept: Fields = {}
  for (const key of Object.keys(model))
    if (key in value) setField(kept, key, keysOf(model[key], (value as Fields)[key]))
  return kept
}
