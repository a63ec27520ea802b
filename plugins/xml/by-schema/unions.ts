// In a document, an element's name says which branch of a union it is. A value has no name, so it
// may pass for another branch: `{ text: 'a' }` is as good a <Say> as a <Play>. A tag settles that.

import { memoize } from '../../../lib/support/cache.js'
import type { Fields } from '../../../lib/support/objects.js'
import type { Choice } from '../../schemas/markup.js'
import type { Matcher } from '../../schemas/matcher.js'
import { type Shape, typeOf } from '../../schemas/shape.js'
import { JSON_TYPES, literalsOf } from './keywords.js'
import type { XmlNode } from './model.js'

export function hasManyNames(nodes: XmlNode[]): boolean {
  return nodes.length > 1 && nodes.some((node) => differInName(node, nodes[0]!))
}

function differInName({ name: one }: XmlNode, { name: other }: XmlNode): boolean {
  return one.local !== other.local || one.namespace !== other.namespace
}

/** The branches of another name that a node's values may pass for. */
export function rivalsOf(node: XmlNode): XmlNode[] {
  return node.branches.filter((other) => differInName(node, other) && mayPassFor(node, other))
}

/** What the checker must know to hold a value to the branch that its element's name chose. */
export const choiceOf = memoize((node: XmlNode): Choice => {
  const before = node.branches.slice(0, node.branches.indexOf(node))
  const rivals = rivalsOf(node).map((one) => ({ shape: one.shape, isFirst: before.includes(one) }))
  return { shape: node.shape, rivals }
})

function mayPassFor(node: XmlNode, other: XmlNode): boolean {
  const hasType = (type: string): boolean => node.shape.takes(type) && other.shape.takes(type)
  if (node.isUnwrapped || !JSON_TYPES.some(hasType) || exclude(node.shape, other.shape))
    return false
  return other.fields.every(({ key, shape, required }) => {
    const own = node.fields.find((field) => field.key === key)
    return own ? !exclude(own.shape, shape) : !required
  })
}

/** Whether two schemas both list their values, and share none. */
function exclude(one: Shape, other: Shape): boolean {
  const [own, others] = [literalsOf(one), literalsOf(other)]
  return own.length > 0 && others.length > 0 && !own.some((value) => others.includes(value))
}

/** The branch to write a value as. Each test narrows the choice, unless it would leave none. */
export function branchFor(nodes: XmlNode[], value: unknown, matcher: Matcher): XmlNode {
  const at = (key: string): unknown => (value as Fields | null)?.[key]
  const tests: ((node: XmlNode) => boolean)[] = [
    ({ shape }) => shape.takes(typeOf(value)),
    ({ fields }) =>
      fields.every(({ key, implied }) => implied === undefined || (at(key) ?? implied) === implied),
    ({ shape }) => matcher.fits(shape, value),
  ]
  for (const test of tests) {
    const passing = nodes.filter(test)
    if (passing.length === 1) return passing[0]!
    if (passing.length > 1) nodes = passing
  }
  // The one that names most of the value's keys, and the first of those.
  const named = ({ fields }: XmlNode): number =>
    fields.filter(({ key }) => at(key) !== undefined).length
  return nodes.reduce((best, node) => (named(node) > named(best) ? node : best))
}
