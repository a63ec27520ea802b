// Settles a shape's unions and conditions for one list or object.

import type { Fields } from '../../lib/support/objects.js'
import { type Choice, DeclaredKeys } from './declared-keys.js'
import { fieldOf, isTag, type Matcher } from './matcher.js'
import { type Shape, typeOf } from './shape.js'

const MOST_LAYOUTS = 256

/** The layout with every branch in it: all that the schema says anywhere. */
export function allBranches(shape: Shape): DeclaredKeys {
  const known = shape.layouts.get('allBranches') as DeclaredKeys | undefined
  return (
    known ??
    layoutOf(shape, 'allBranches', () => [
      ...shape.unions.map((branches) => ({ layouts: branches.map(allBranches) })),
      ...shape.conditions.map((one) => ({
        layouts: [one.then, one.else].map(allBranches),
        conditional: true,
      })),
    ])
  )
}

export function hasForks(shape: Shape): boolean {
  return shape.unions.length > 0 || shape.conditions.length > 0
}

/** The layout of the branches that a value fits. */
export function narrow(shape: Shape, value: object, matcher: Matcher): DeclaredKeys {
  if (!hasForks(shape)) return allBranches(shape)
  const settle = (branches: Shape[]): DeclaredKeys[] =>
    branches.map((one) => narrow(one, value, matcher))
  const choices: Choice[] = [
    ...shape.unions.map((branches) => {
      const { chosen, shared } = choose(branches, value, matcher)
      return { layouts: settle(chosen), shared }
    }),
    ...shape.conditions.flatMap((one) =>
      (matcher.fits(one.test, value) ? [one.named, one.then] : [one.else]).map((branch) => ({
        layouts: settle([branch]),
        conditional: true,
      })),
    ),
  ]
  const key = choices.map(
    ({ layouts, shared }) => `${shared} ${layouts.map(({ id }) => id).join()}`,
  )
  return layoutOf(shape, key.join(), () => choices)
}

function choose(
  branches: Shape[],
  value: object,
  matcher: Matcher,
): { chosen: Shape[]; shared?: boolean } {
  const ofType = branches.filter((branch) => branch.takes(typeOf(value)))
  if (ofType.length === 1) return { chosen: ofType }
  const fitting = ofType.filter((branch) => matcher.fits(branch, value))
  if (fitting.length > 0) return { chosen: fitting }

  // Input that fits no branch is for the validator to refuse. A result shows only what is safe.
  const near =
    ofType.length > 0 ? ofType : branches.filter((one) => one.takes('object') || one.takes('array'))
  const fields = value as Fields
  const shared = matcher.origin === 'result'
  const isNear = (branch: Shape): boolean =>
    shared
      ? matcher.lenient.fits(branch, value)
      : branch.parts.every(({ required = [] }) => required.every((key) => key in fields))
  const tagged = near.filter((branch) => bearsTagOf(branch, fields, matcher))
  return { chosen: [tagged, near.filter(isNear)].find(({ length }) => length > 0) ?? near, shared }
}

function bearsTagOf(branch: Shape, fields: Fields, matcher: Matcher): boolean {
  const layout = allBranches(branch)
  const tags = [...layout.keys].filter(
    (key) => fieldOf(fields, key) !== undefined && isTag(layout.at(key)),
  )
  return tags.length > 0 && tags.every((key) => matcher.fits(layout.at(key)!, fields[key]))
}

function layoutOf(shape: Shape, key: string, choices: () => Choice[]): DeclaredKeys {
  const known = shape.layouts as Map<string, DeclaredKeys>
  let layout = known.get(key)
  if (layout) return layout
  if (known.size >= MOST_LAYOUTS) known.clear()
  // On the way in, a key is kept whichever way its condition goes.
  const hints = [
    ...shape.conditions.flatMap((one) =>
      shape.family.side === 'input' ? [one.test, one.then, one.else] : [],
    ),
    ...shape.parts
      .flatMap((part) => part['x-restmap-maybe'] ?? [])
      .map((node) => shape.family.of(node)),
  ]
  known.set(key, (layout = new DeclaredKeys(shape, choices(), hints.map(allBranches))))
  return layout
}
