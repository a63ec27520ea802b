// A result without the fields that its schema does not plainly declare. No value is altered.
//
//   { id: z.number() }   { id: 1, hash: 'x', owner: { … } }   ─►   { id: 1 }
//
// Nothing validates a result, so a value of the wrong kind must not slip by whole. Where that costs
// a declared value, the app is told.

import { cached, memoize } from '../../lib/support/cache.js'
import { isPending } from '../../lib/support/eventually.js'
import { type Fields, isObject } from '../../lib/support/objects.js'
import { Copier, copiersFor, type Visit } from './copier.js'
import type { DeclaredKeys } from './declared-keys.js'
import { Matcher } from './matcher.js'
import { allBranches } from './narrow.js'
import { quickDate } from './quick-date.js'
import type { Shape } from './shape.js'
import { withShortCut } from './short-cut.js'
import { isBytes, toBase64 } from './values.js'

export type ResultFilter = (result: unknown) => unknown

export type Loss = 'object' | 'promise' | 'no branch'

/** @param key the nearest key that the schema names, or '' at the top */
export type OnLoss = (loss: Loss, key: string) => void

/** What the filter needs for one result. */
interface Filtering {
  matcher: Matcher
  onLoss: OnLoss
}

export function resultFilter(root: Shape, onLoss: OnLoss = () => {}): ResultFilter {
  const hasSecrets = root.family.has((node) => node.writeOnly)
  const filter = filterAt(root, hasSecrets ? root : undefined)
  return function filterResult(result) {
    if (typeof result !== 'object' || result === null) return result
    return filter(result, { matcher: new Matcher('result'), onLoss }, '')
  }
}

const filtersOf = memoize((_: Shape) => new Map<Shape | undefined, Visit<Filtering>>())

/** @param anywhere all that any branch says of this place, whether or not the value fits it */
function filterAt(shape: Shape, anywhere: Shape | undefined): Visit<Filtering> {
  if (shape.opaque && (!anywhere || anywhere.opaque)) return passWhole
  return cached(filtersOf(shape), anywhere, () => buildFilter(shape, anywhere))
}

function passWhole(value: object, filtering: Filtering, key: string): unknown {
  return value instanceof Promise ? losePromise(value, filtering, key) : value
}

function losePromise(promise: object, { onLoss }: Filtering, key: string): Fields {
  // Only a real one: the `then` of a query builder would run its query.
  if (promise instanceof Promise) promise.catch(() => {})
  onLoss('promise', key)
  return {}
}

function buildFilter(shape: Shape, anywhere: Shape | undefined): Visit<Filtering> {
  const placeFor = copiersFor(shape, (declared) => placeOf(declared, anywhere))
  const takesObjects = shape.takes('object')

  function filter(result: object, filtering: Filtering, key: string): unknown {
    // Quicker than to ask for the prototype, and wrong only where the slower way does no harm.
    const { constructor: Class, toJSON } = result as Fields
    const isPlain = (Class === Object || Class === Array) && typeof toJSON !== 'function'
    if (!isPlain) {
      if (Object.getPrototypeOf(result) === Date.prototype) return quickDate(result as Date)
      if (isBytes(result) && shape.takes('string')) return toBase64(result)
      if (isPending(result) && (result instanceof Promise || !takesObjects))
        return losePromise(result, filtering, key)
      if (isPending(result)) filtering.onLoss('promise', key)
    }
    const value = isPlain ? result : filtering.matcher.view(result, key)
    if (typeof value !== 'object' || value === null) return value
    if (!takesObjects && !Array.isArray(value)) return filterStray(value, filtering, key)

    const { copier, isList, isUnsure } = placeFor(value, filtering.matcher)
    if (isUnsure) filtering.onLoss('no branch', key)
    if (Array.isArray(value)) {
      if (isList) return copier.list(value, filtering, key)
      // Under an object's schema, each item is held to that.
      return Array.from(value, (item) => (isObject(item) ? filter(item, filtering, key) : item))
    }
    const copy = copier.fields(value as Fields, filtering, key)
    // What `toJSON` leaves out stays out, but a class's getters count.
    if (!isPlain && value === result) copier.addGetters(copy, value as Fields, filtering)
    return copy
  }

  /** An object where the schema wants none. Under a list's schema, it is held to an item's. */
  function filterStray(value: object, filtering: Filtering, key: string): unknown {
    const item = shape.takes('array') ? allBranches(shape).at(0) : undefined
    const isItem = item?.takes('object') && !item.opaque
    const secrets = anywhere && allBranches(anywhere).mentions(0)
    const kept = isItem ? filterAt(item!, secrets)(value, filtering, key) : {}
    if (Object.keys(kept as Fields).length === 0) filtering.onLoss('object', key)
    return kept
  }

  return withShortCut(shape, filter, (value, { matcher }) => {
    const { copier, isList } = placeFor(value, matcher)
    return takesObjects || isList ? copier : undefined
  })
}

function placeOf(declared: DeclaredKeys, anywhere: Shape | undefined) {
  const { shape } = declared
  const secrets = anywhere && allBranches(anywhere)

  function visitAt(place: string | number): Visit<Filtering> | undefined {
    const hidden = secrets?.mentions(place)
    if (isSecret(hidden)) return undefined
    const inner = declared.at(place)
    if (typeof place === 'number') return filterAt(inner ?? shape.family.of(false), hidden)
    return inner && inner.native !== 'absent' ? filterAt(inner, hidden) : undefined
  }

  return {
    copier: new Copier(declared, visitAt, declared.isOpen),
    isList: shape.takes('array') && (declared.keys.size === 0 || !declared.isSilent('array')),
    isUnsure: declared.isUnsure,
  }
}

function isSecret(shape: Shape | undefined): boolean {
  const hides = (one: Shape): unknown =>
    one.get('writeOnly') ||
    one.conditions.some((fork) => isSecret(fork.then) || isSecret(fork.else))
  return shape?.mayBe(hides) ?? false
}
