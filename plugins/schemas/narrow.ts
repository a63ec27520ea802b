// Settles a shape's unions and conditions for one list or object, and so finds its declared keys.
//
//   { name } | { name, email }    { name, email, pin }   ─►   both fit: name, email
//                                 { email, pin }         ─►   none fits: a result shows only name

import { cached } from '../../lib/support/cache.js'
import type { Fields } from '../../lib/support/objects.js'
import { fieldOf } from './children.js'
import { type Choice, DeclaredKeys } from './declared-keys.js'
import type { Matcher } from './matcher.js'
import { type Shape, typeOf } from './shape.js'
import { BranchIndex, isTag } from './tags.js'

/** Callers choose among a schema's conditions, so there is a limit to what is remembered. */
const MOST_REMEMBERED = 256

/** What has been worked out for one shape. */
interface Known {
  allBranches?: DeclaredKeys
  indexes: BranchIndex[]
  /** By the choices made, or for a lone union by those of its branch. */
  narrowed: Map<string | DeclaredKeys, DeclaredKeys>
}

function knownOf(shape: Shape): Known {
  shape.known ??= { indexes: [], narrowed: new Map() } satisfies Known
  return shape.known as Known
}

/** The keys of every branch: all that the schema says anywhere. */
export function allBranches(shape: Shape): DeclaredKeys {
  return (knownOf(shape).allBranches ??= declare(shape, [
    ...shape.unions.map((branches) => ({ branches: branches.map(allBranches) })),
    ...shape.conditions.map((one) => ({
      branches: [one.then, one.else].map(allBranches),
      conditional: true,
    })),
  ]))
}

export function hasForks(shape: Shape): boolean {
  return shape.unions.length > 0 || shape.conditions.length > 0
}

/** The keys of the branches that a value fits. */
export function narrow(shape: Shape, value: object, matcher: Matcher): DeclaredKeys {
  if (!hasForks(shape)) return allBranches(shape)
  const { indexes, narrowed } = knownOf(shape)
  const { unions, conditions } = shape
  if (indexes.length < unions.length) indexes.push(...unions.map((one) => new BranchIndex(one)))
  if (narrowed.size >= MOST_REMEMBERED) narrowed.clear()

  const only = unions.length === 1 && conditions.length === 0 && indexes[0]!.find(value)
  if (only) {
    const inner = narrow(only, value, matcher)
    return (
      narrowed.get(inner) ?? cached(narrowed, inner, () => declare(shape, [{ branches: [inner] }]))
    )
  }
  if (matcher.patience < 0) return allBranches(shape)

  const choices: Choice[] = unions.map((branches, at) => {
    const found = indexes[at]!.find(value)
    const { chosen, shared } = found ? { chosen: [found] } : choose(branches, value, matcher)
    return { branches: chosen.map((one) => narrow(one, value, matcher)), shared }
  })
  for (const condition of conditions) {
    const holds = matcher.exact.fits(condition.test, value)
    for (const branch of holds ? [condition.named, condition.then] : [condition.else])
      choices.push({ branches: [narrow(branch, value, matcher)], conditional: true })
  }
  const key = choices.map(({ branches, shared }) => `${shared} ${branches.map(({ id }) => id)}`)
  return cached(narrowed, key.join(), () => declare(shape, choices))
}

function choose(
  branches: Shape[],
  value: object,
  matcher: Matcher,
): { chosen: Shape[]; shared?: boolean } {
  const ofType = branches.filter((branch) => branch.takes(typeOf(value)))
  const fitting = ofType.filter((branch) => matcher.fits(branch, value))
  if (fitting.length > 0) return { chosen: fitting }

  // Input that fits no branch is for the validator to refuse. A result shows only what is safe.
  const shared = matcher.origin === 'result'
  matcher.patience--
  const near =
    ofType.length > 0 ? ofType : branches.filter((one) => one.takes('object') || one.takes('array'))
  const tagged = near.filter((branch) => bearsTagOf(branch, value as Fields, matcher))
  if (tagged.length > 0) return { chosen: tagged, shared }
  const nearer = near.filter((branch) =>
    shared ? matcher.lenient.fits(branch, value) : hasRequiredKeys(branch, value),
  )
  return { chosen: nearer.length > 0 ? nearer : near, shared }
}

function hasRequiredKeys({ parts }: Shape, value: object): boolean {
  return parts.every(({ required = [] }) => required.every((key) => key in value))
}

function bearsTagOf(branch: Shape, fields: Fields, matcher: Matcher): boolean {
  const declared = allBranches(branch)
  const tags = [...declared.keys].filter(
    (key) => isTag(declared.at(key)) && fieldOf(fields, key) !== undefined,
  )
  return (
    tags.length > 0 && tags.every((key) => matcher.fits(declared.at(key)!, fieldOf(fields, key)))
  )
}

function declare(shape: Shape, choices: Choice[]): DeclaredKeys {
  const { family, parts, conditions } = shape
  // On the way in, a key is kept whichever way its condition goes.
  const ofConditions = family.side === 'input' ? conditions : []
  const hints = [
    ...ofConditions.flatMap((one) => [one.test, one.then, one.else]),
    ...parts.flatMap((part) => part['x-restmap-maybe'] ?? []).map((node) => family.of(node)),
  ]
  return new DeclaredKeys(shape, choices, hints.map(allBranches))
}
