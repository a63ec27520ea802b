// Refuses an input that would keep a library busy for long under a recursive schema.

import { LimitExceeded } from '../../../lib/errors/refusals.js'
import { cached } from '../../../lib/support/cache.js'
import { isFields, isObject } from '../../../lib/support/objects.js'
import { unwrap } from '../children.js'
import { Matcher } from '../matcher.js'
import { narrow } from '../narrow.js'
import { type Shape, typeOf } from '../shape.js'

// A library passes each issue up through every level, copying its path as it goes. So 100 KB of bad
// values 90 levels down would take half a minute.
const MOST_WEIGHT = 30_000_000
// valibot reads a value's children again for each branch of a union, which doubles with each level.
const MOST_READS = 1_000_000

export function refuseCostly(input: unknown, shape: Shape | undefined, vendor: string): void {
  const rereads = vendor === 'valibot' && shape
  if (weigh(input, 0) > MOST_WEIGHT || (rereads && countReads(shape, input) > MOST_READS))
    throw new LimitExceeded('The input has too many values for how deeply they are nested.')
}

/** The sum of the squares of the values' depths. */
function weigh(value: unknown, depth: number): number {
  const plain = unwrap(value)
  const items = Array.isArray(plain) || isFields(plain) ? Object.values(plain) : []
  return items.reduce((sum: number, item) => sum + weigh(item, depth + 1), depth * depth)
}

/** How often lists and objects are read, if each union's branches are tried until one fits. */
function countReads(root: Shape, input: unknown): number {
  const matcher = new Matcher('json')
  const counts = new Map<Shape, Map<object, number>>()

  function count(shape: Shape | undefined, value: unknown): number {
    if (!shape || shape.opaque || !isObject(value) || !shape.takes(typeOf(value))) return 0
    const known = cached(counts, shape, () => new Map())
    return cached(known, value, () => {
      const union = shape.unions.find((branches) => !branches.isExclusive)
      if (union) {
        const tried = union.findIndex((branch) => matcher.fits(branch, value)) + 1 || union.length
        return union.slice(0, tried).reduce((sum, branch) => sum + count(branch, value), 0)
      }
      const declared = narrow(shape, value, matcher)
      const places = Array.isArray(value) ? [...value.entries()] : Object.entries(value)
      return places.reduce((sum, [place, item]) => sum + count(declared.at(place), item), 1)
    })
  }
  return count(root, input)
}
