// On PATCH an absent key means "leave it", so what a library filled in for one is taken back.
// All else stays as the library gave it, and is copied only where something is taken.

import { isDeepStrictEqual } from 'node:util'
import { type Fields, isFields, setField } from '../../lib/support/objects.js'
import { Matcher } from './matcher.js'
import { allBranches, narrow } from './narrow.js'
import type { Shape } from './shape.js'

export function withoutDefaults(root: Shape | undefined, input: unknown, output: unknown): unknown {
  if (!root) return sentKeysOf(input, output, true)
  const matcher = new Matcher('json')

  /** @param reworked whether the app's code has had this value, and may have set any key */
  function walk(
    shape: Shape | undefined,
    sent: unknown,
    value: unknown,
    reworked: boolean,
  ): unknown {
    if (!shape || shape.opaque || sent === value) return value
    reworked ||= shape.mayBe((one) => one.preprocessed || one.get('x-restmap-transform'))
    if (Array.isArray(sent) && Array.isArray(value)) {
      // A transform may have moved the items.
      if (reworked) return value
      const layout = narrow(shape, sent, matcher)
      return value.map((item, index) => walk(layout.at(index), sent[index], item, false))
    }
    if (!isFields(sent) || !isFields(value)) return value

    const layout = narrow(shape, sent, matcher)
    const wasFilled = (key: string): boolean => {
      const field = layout.at(key)
      const preset = field?.get('default')
      if (reworked)
        return (
          !!field?.get('x-restmap-fresh') ||
          (preset !== undefined && isDeepStrictEqual(preset, value[key]))
        )
      return preset !== undefined || allBranches(shape).lists(key)
    }
    const kept: Fields = {}
    let changed = false
    for (const [key, item] of Object.entries(value)) {
      const isSent = Object.hasOwn(sent, key)
      const now = isSent ? walk(layout.at(key), sent[key], item, reworked) : item
      if (isSent || !wasFilled(key)) setField(kept, key, now)
      changed ||= !Object.hasOwn(kept, key) || now !== item
    }
    return changed ? kept : value
  }

  return walk(root, input, output, false)
}

/**
 * With no JSON Schema to go by, any new key is taken for a default, unless a transform is plain to
 * see: the key holds the value of one that has gone, or all of a nested object's have gone.
 */
function sentKeysOf(sent: unknown, value: unknown, isTop = false): unknown {
  if (Array.isArray(sent) && Array.isArray(value))
    return value.map((item, index) => sentKeysOf(sent[index], item))
  if (!isFields(sent) || !isFields(value)) return value
  const gone = Object.keys(sent)
    .filter((key) => !Object.hasOwn(value, key))
    .map((key) => sent[key])
  if (!isTop && gone.length > 0 && gone.length === Object.keys(sent).length) return value
  const kept = Object.entries(value).filter(
    ([key, item]) => Object.hasOwn(sent, key) || gone.includes(item),
  )
  return Object.fromEntries(kept.map(([key, item]) => [key, sentKeysOf(sent[key], item)]))
}
