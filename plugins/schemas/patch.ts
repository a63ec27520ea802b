// On PATCH an absent key means "leave it", so what a library filled in for one is taken back.
// All else stays as the library gave it, and is copied only where something is taken.

import { isDeepStrictEqual } from 'node:util'
import { type Fields, isFields, setField } from '../../lib/support/objects.js'
import { rewrap, unwrap } from './children.js'
import { Matcher } from './matcher.js'
import { allBranches, narrow } from './narrow.js'
import type { Shape } from './shape.js'

/** @param preprocessed what the app's `preprocess` made of each value, where that is known */
export function withoutDefaults(
  root: Shape,
  input: unknown,
  output: unknown,
  preprocessed: Map<unknown, unknown>,
): unknown {
  const matcher = new Matcher('json')

  /** @param reworked whether the app's code has had this value, and may have set any key */
  function walk(
    shape: Shape | undefined,
    sent: unknown,
    value: unknown,
    reworked: boolean,
  ): unknown {
    if (!shape || shape.opaque || sent === value) return value
    if (shape.mayBe((one) => one.preprocessed)) {
      if (preprocessed.has(sent)) sent = preprocessed.get(sent)
      else reworked = true
    }
    reworked ||= shape.mayBe((one) => one.get('x-restmap-transform'))
    if (value instanceof Map || value instanceof Set)
      return reworked ? value : rewrap(value, walk(shape, unwrap(sent), unwrap(value), false))
    if (Array.isArray(sent) && Array.isArray(value)) {
      // A transform may have moved the items.
      if (reworked) return value
      const declared = narrow(shape, sent, matcher)
      return value.map((item, index) => walk(declared.at(index), sent[index], item, false))
    }
    if (!isFields(sent) || !isFields(value)) return value

    const declared = narrow(shape, sent, matcher)
    const wasFilled = (key: string): boolean => {
      const field = declared.at(key)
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
      const now = isSent ? walk(declared.at(key), sent[key], item, reworked) : item
      if (isSent || !wasFilled(key)) setField(kept, key, now)
      changed ||= !Object.hasOwn(kept, key) || now !== item
    }
    return changed ? kept : value
  }

  return walk(root, input, output, false)
}
