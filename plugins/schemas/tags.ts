// Finds a union's branch without trying each: by the value's type, or by its tag.
//
//   { kind: 'cat', … } | { kind: 'dog', … } | null      kind: 'cat' ─► the first

import { type Fields, isObject } from '../../lib/support/objects.js'
import { fieldOf } from './children.js'
import type { Shape } from './shape.js'

type Values = Set<unknown>

export class BranchIndex {
  readonly #onlyList: Shape | undefined
  readonly #onlyObject: Shape | undefined
  #tag = ''
  /** Each branch, with its other keys that have fixed values. */
  #byTag: Map<unknown, { branch: Shape; fixed: [string, Values][] }> | undefined

  constructor(branches: Shape[]) {
    const lists = branches.filter((branch) => branch.takes('array'))
    const objects = branches.filter((branch) => branch.takes('object'))
    if (lists.length === 1) this.#onlyList = lists[0]
    if (objects.length === 1) this.#onlyObject = objects[0]
    if (objects.length > 1) this.#findTag(objects)
  }

  /** The one branch that a value can fit, where that is plain to see. */
  find(value: object): Shape | undefined {
    if (Array.isArray(value)) return this.#onlyList
    if (!this.#byTag) return this.#onlyObject
    const found = this.#byTag.get(fieldOf(value as Fields, this.#tag))
    if (!found) return undefined
    for (const [key, values] of found.fixed) {
      const other = fieldOf(value as Fields, key)
      if (other !== undefined && !values.has(other)) return undefined
    }
    return found.branch
  }

  #findTag(branches: Shape[]): void {
    const fixed = branches.map(fixedKeysOf)
    const tag = [...fixed[0]!.keys()].find((key) => {
      const all = fixed.flatMap((keys) => [...(keys.get(key) ?? [null])])
      // An empty or a null tag may count as absent, and text does not tell 1 from '1'.
      const isDistinct = new Set(all.map(String)).size === all.length
      return isDistinct && all.every((one) => one !== null && one !== '')
    })
    if (tag === undefined) return
    this.#tag = tag
    this.#byTag = new Map()
    for (const [index, branch] of branches.entries()) {
      const others = [...fixed[index]!].filter(([key]) => key !== tag)
      for (const value of fixed[index]!.get(tag)!) this.#byTag.set(value, { branch, fixed: others })
    }
  }
}

/** The keys that a shape allows only some scalars, in every branch of its own. */
function fixedKeysOf(shape: Shape): Map<string, Values> {
  const fixed = new Map<string, Values>()
  if (shape.preprocessed) return fixed
  for (const union of shape.unions) {
    const [first, ...rest] = union.filter((branch) => branch.takes('object')).map(fixedKeysOf)
    for (const [key, values] of first ?? []) {
      if (rest.every((keys) => keys.has(key)))
        fixed.set(key, new Set([...values, ...rest.flatMap((keys) => [...keys.get(key)!])]))
    }
  }
  for (const [key, node] of shape.parts.flatMap((part) => Object.entries(part.properties ?? {}))) {
    const values = valuesOf(shape.family.of(node))
    if (values && !values.some(isObject)) fixed.set(key, new Set(values))
  }
  return fixed
}

function valuesOf(shape: Shape): unknown[] | undefined {
  if (shape.preprocessed) return undefined
  if (shape.get('const') !== undefined) return [shape.get('const')]
  if (shape.get('type') === 'null') return [null]
  const ofBranches = shape.unions[0]?.map(valuesOf)
  return shape.get('enum') ?? (ofBranches?.every(Boolean) ? ofBranches.flat() : undefined)
}

/** Whether a field has fixed values, such as `kind: 'cat'`, that tell branches apart. */
export function isTag(shape: Shape | undefined): boolean {
  return shape?.mayBe((one) => one.get('enum') ?? one.get('const') !== undefined) ?? false
}
