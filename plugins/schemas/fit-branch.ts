// Holds an object to the branch of a union that its element's name chose. A validator sees no
// names, and takes the first branch that fits:
//
//   <Say> is { voice? } and <Text> is { to }.   zod takes { to: '1' } for a Say, and gives {}.
//
// So the object gets a hidden `voice` that no schema takes. Say fails on it, and Text never looks.

import type { Fields } from '../../lib/support/objects.js'
import { type Choice, REFUSED } from './markup.js'
import type { Matcher } from './matcher.js'
import { allBranches } from './narrow.js'
import type { Shape } from './shape.js'

/**
 * @param strips whether the validator makes a new object of one branch's keys. Any other might hand
 *   a hidden key on, and has no need of one, since pruning keeps the keys of every fitting branch.
 * @returns why the object must be refused, if it would otherwise pass as another branch
 */
export function holdToBranch(
  fields: Fields,
  { shape, rivals }: Choice,
  matcher: Matcher,
  strips: boolean,
): string | undefined {
  // Pruning `readOnly` fields makes a copy, which has no hidden keys.
  const canHide = strips && !shape.family.hasReadOnly
  for (const rival of rivals) {
    if (canHide && shutOut(rival.shape, fields, shape)) continue
    if (!matcher.fits(rival.shape, fields)) continue
    const declared = allBranches(rival.shape)
    const hasMore = Object.keys(fields).some((key) => !declared.at(key))
    if (hasMore && declared.strict) continue
    if (!matcher.fits(shape, fields)) return 'has a field that is missing or invalid'
    if (hasMore && strips && rival.isFirst)
      return 'would lose fields to an earlier branch of its union. The schema needs a tag'
  }
  return undefined
}

/** Makes a rival fail, if it checks a key that the chosen branch lacks. */
function shutOut(rival: Shape, fields: Fields, chosen: Shape): boolean {
  const declared = allBranches(rival)
  const keys = [...declared.keys].filter((key) => {
    const field = declared.at(key)
    if (!field || field.opaque || field.mayBe((one) => one.preprocessed)) return false
    return (
      !allBranches(chosen).lists(key) && !Object.prototype.propertyIsEnumerable.call(fields, key)
    )
  })
  for (const key of keys) Object.defineProperty(fields, key, { value: REFUSED })
  return keys.length > 0
}
