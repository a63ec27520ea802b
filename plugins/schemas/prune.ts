// Input without the keys that its schema does not declare, made before the validator runs.

import { type Fields, isFields, setField } from '../../lib/support/objects.js'
import { Matcher } from './matcher.js'
import { narrow } from './narrow.js'
import type { Shape } from './shape.js'

export interface Pruning {
  /** `library`: a validator that fills its own defaults, and refuses what a strict object lacks. */
  by: 'ajv' | 'library' | 'library that strips'
  /** Whether absent keys get their defaults. */
  fill: boolean
  /** Keys at the top that stay, even if `readOnly`. */
  keep: readonly string[]
}

export function prune(root: Shape, input: unknown, { by, fill, keep }: Pruning): unknown {
  const matcher = new Matcher('json')

  function walk(shape: Shape | undefined, value: unknown, top = false): unknown {
    if (!shape || shape.opaque || shape.preprocessed) return value
    if (Array.isArray(value)) {
      const layout = narrow(shape, value, matcher)
      return value.map((item, index) => walk(layout.at(index), item))
    }
    if (!isFields(value)) return value

    const layout = narrow(shape, value, matcher)
    const keepsAll = by === 'library that strips' || (by === 'library' && layout.strict)
    // A library cannot be told to do without a key that it requires.
    const isDropped = (key: string, field: Shape): boolean =>
      isReadOnly(field) && !(top && keep.includes(key)) && (by === 'ajv' || !layout.requires(key))
    const kept: Fields = {}
    for (const key of Object.keys(value)) {
      const field = layout.at(key)
      if (field && layout.isUnchecked(key) && !matcher.fits(field, value[key])) continue
      if (field ? !isDropped(key, field) : keepsAll) setField(kept, key, walk(field, value[key]))
    }
    for (const [key, preset] of fill ? layout.defaults : []) {
      const field = layout.at(key)
      if (Object.hasOwn(kept, key) || !field || isDropped(key, field)) continue
      setField(
        kept,
        key,
        walk(field, typeof preset === 'object' ? structuredClone(preset) : preset),
      )
    }
    return kept
  }

  return walk(root, input, true)
}

export function isReadOnly(shape: Shape | undefined): boolean {
  return shape?.mayBe((one) => one.get('readOnly')) ?? false
}
