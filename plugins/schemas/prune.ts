// Input without the keys that its schema does not declare, or marks `readOnly`. It is made before
// the validator runs, and what the validator gives is left alone.

import { cached, memoize } from '../../lib/support/cache.js'
import { type Fields, isFields, isObject, setField } from '../../lib/support/objects.js'
import { rewrap, unwrap } from './children.js'
import { Copier, copiersFor, type Visit } from './copier.js'
import type { DeclaredKeys } from './declared-keys.js'
import { IN_PLACE, speaksOfKeys, tupleOf } from './keywords.js'
import { Matcher } from './matcher.js'
import type { Shape } from './shape.js'
import { withShortCut } from './short-cut.js'

/** How much the validator does by itself. */
export type Pruning =
  /** Ajv, which does nothing. Absent keys get their defaults too. */
  | 'fill'
  /** Ajv on PATCH. */
  | 'bare'
  /** A library that fills its own defaults, and refuses what a strict object lacks. */
  | 'library'
  /** One that also drops undeclared keys, and knows better than we which branch applies. */
  | 'readOnly'

/** @param keep keys at the top that stay, even if `readOnly` */
export function pruner(
  root: Shape,
  pruning: Pruning,
  keep: readonly string[] = [],
): (input: unknown, matcher?: Matcher) => unknown {
  const prune = prunerAt(root, pruning, keep)
  return (input, matcher = new Matcher('json')) =>
    isObject(input) ? prune(input, matcher, '') : input
}

const prunersOf = memoize((_: Shape) => new Map<string, Visit<Matcher>>())
const asItIs: Visit<Matcher> = (value) => value

function prunerAt(
  shape: Shape | undefined,
  pruning: Pruning,
  keep: readonly string[] = [],
): Visit<Matcher> {
  if (!shape) return asItIs
  return cached(prunersOf(shape), pruning + keep.join(), () => buildPruner(shape, pruning, keep))
}

function buildPruner(shape: Shape, pruning: Pruning, keep: readonly string[]): Visit<Matcher> {
  // What a `preprocess` gives is pruned when it has run.
  if (shape.opaque || shape.preprocessed) return asItIs
  const placeFor = copiersFor(shape, (declared) => placeOf(declared, pruning, keep))

  function prune(value: object, matcher: Matcher, label: string): unknown {
    if (Array.isArray(value)) return placeFor(value, matcher).copier.list(value, matcher, label)
    if (value.constructor !== Object && !isFields(value)) {
      const plain = unwrap(value) as object
      return plain === value ? value : rewrap(value, prune(plain, matcher, label))
    }

    const { declared, copier, defaults } = placeFor(value, matcher)
    const kept = copier.fields(value as Fields, matcher, label)
    if (declared.hasHints) dropUnchecked(kept, declared, matcher)
    for (const { key, preset, visit } of defaults) {
      if (Object.hasOwn(kept, key)) continue
      setField(kept, key, isObject(preset) ? visit(structuredClone(preset), matcher, key) : preset)
    }
    return kept
  }

  return withShortCut(shape, prune, (value, matcher) => {
    const { declared, copier, defaults } = placeFor(value, matcher)
    return declared.hasHints || defaults.length > 0 ? undefined : copier
  })
}

function placeOf(declared: DeclaredKeys, pruning: Pruning, keep: readonly string[]) {
  const isLibrary = pruning === 'library' || pruning === 'readOnly'
  const keepsAll = pruning === 'readOnly' || (isLibrary && declared.strict)

  function visitAt(place: string | number): Visit<Matcher> | undefined {
    const inner = declared.at(place)
    if (typeof place === 'number') return prunerAt(inner, pruning)
    if (!inner) return keepsAll ? asItIs : undefined
    // A library cannot be told to do without a key that it requires.
    const isNeeded =
      keep.includes(place) ||
      (isLibrary && declared.requires(place) && inner.get('default') === undefined)
    return isReadOnly(inner) && !isNeeded ? undefined : prunerAt(inner, pruning)
  }

  const defaults = (pruning === 'fill' ? declared.defaults : []).flatMap(([key, preset]) => {
    const visit = visitAt(key)
    // Published schemas often say `default: null` of a key that cannot be null, and mean "none".
    return visit && new Matcher('json').fits(declared.at(key)!, preset)
      ? { key, preset, visit }
      : []
  })
  return { declared, defaults, copier: new Copier(declared, visitAt, keepsAll || declared.isOpen) }
}

/** A key of a `then` or an `else` that does not apply is checked by no one, so it must fit. */
function dropUnchecked(fields: Fields, declared: DeclaredKeys, matcher: Matcher): void {
  for (const [key, value] of Object.entries(fields)) {
    const shape = declared.at(key)
    if (shape && declared.isUnchecked(key) && !matcher.fits(shape, value)) delete fields[key]
  }
}

export function isReadOnly(shape: Shape | undefined): boolean {
  return shape?.mayBe((one) => one.get('readOnly')) ?? false
}

const MAY_CHANGE_INPUT = [
  ...IN_PLACE,
  ...`default readOnly dependentRequired contains patternProperties propertyNames
  unevaluatedProperties unevaluatedItems`.split(/\s+/),
]

/** Whether a JSON Schema plainly refuses all that pruning would drop, and has no defaults to fill in. */
export function isClosed({ family }: Shape): boolean {
  return !family.has(
    (node) =>
      MAY_CHANGE_INPUT.some((keyword) => keyword in node) ||
      tupleOf(node) ||
      (speaksOfKeys(node) && node.additionalProperties !== false),
  )
}
