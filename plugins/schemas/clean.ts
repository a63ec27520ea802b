// Most values hold nothing that is undeclared, and looking costs less than copying. This is the
// fast way to look: a tree of closures, built as values first reach each part of the schema.

import type { Fields } from '../../lib/support/objects.js'
import type { DeclaredKeys } from './declared-keys.js'
import { tupleOf } from './keywords.js'
import { allBranches, hasForks } from './narrow.js'
import type { Shape } from './shape.js'

export type CleanTest = (value: unknown) => boolean

/**
 * For each shape, the test of whether pruning would change nothing. It may say no where it is unsure.
 *
 * @param unsent the mark of keys that are dropped though declared
 */
export function cleanTests(
  unsent: 'readOnly' | 'writeOnly',
): (shape: Shape | undefined) => CleanTest {
  const tests = new Map<Shape | undefined, CleanTest>()

  function testFor(shape: Shape | undefined): CleanTest {
    let test = tests.get(shape)
    if (test) return test
    const isSent = shape && shape.native !== 'absent' && !shape.mayBe((one) => one.get(unsent))
    tests.set(shape, (test = !isSent ? () => false : shape.opaque ? () => true : build(shape)))
    return test
  }

  function build(shape: Shape): CleanTest {
    let ofList: CleanTest | undefined
    let ofFields: CleanTest | undefined
    return function isClean(value) {
      if (typeof value !== 'object' || value === null) return typeof value !== 'function'
      const prototype: unknown = Object.getPrototypeOf(value)
      if (prototype === Object.prototype)
        return (ofFields ??= fieldsTest(sole(shape, 'object')))(value)
      if (prototype === Array.prototype) return (ofList ??= listTest(sole(shape, 'array')))(value)
      return prototype === Date.prototype
    }
  }

  function listTest(layout: DeclaredKeys | undefined): CleanTest {
    if (!layout?.shape.get('type') || layout.shape.parts.some(tupleOf)) return () => false
    const test = testFor(layout.at(0))
    return (list) => {
      for (const item of list as unknown[]) if (!test(item)) return false
      return true
    }
  }

  function fieldsTest(layout: DeclaredKeys | undefined): CleanTest {
    if (!layout) return () => false
    const keys = [...layout.keys]
    const inOrder = keys.map((key) => testFor(layout.at(key)))
    const byKey = new Map(keys.map((key, place) => [key, inOrder[place]!]))
    const defaults = unsent === 'readOnly' ? layout.defaults : []
    return (value) => {
      let place = 0
      for (const key in value as Fields) {
        // Most keys stand at their place in the schema.
        const test =
          keys[place] === key ? inOrder[place]! : (byKey.get(key) ?? testFor(layout.at(key)))
        const item = (value as Fields)[key]
        if (!test(item) || (key === 'toJSON' && typeof item === 'function')) return false
        place++
      }
      for (const [key] of defaults) if (!Object.hasOwn(value as Fields, key)) return false
      return true
    }
  }

  return testFor
}

/** The layout for a type, if no value is needed to settle it, as under `User | null`. */
function sole(shape: Shape, type: string): DeclaredKeys | undefined {
  if (!shape.takes(type)) return undefined
  if (!hasForks(shape)) return allBranches(shape)
  const [union, second] = shape.unions
  const [branch, other] = union?.filter((one) => one.takes(type)) ?? []
  const isBare = shape.parts.every(
    (part) => !part.properties && !part.items && !part.patternProperties,
  )
  return branch && !other && !second && isBare && shape.conditions.length === 0
    ? sole(branch, type)
    : undefined
}
