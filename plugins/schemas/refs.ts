// References, resolved as a validator resolves them: against the nearest `$id`, and with each
// anchor belonging to the schema resource that holds it.
//
//   app.addSchema({ $id: 'api', components })      { $ref: 'api#/components/schemas/Pet' }

import { cached, memoize } from '../../lib/support/cache.js'
import { type Fields, isFields } from '../../lib/support/objects.js'
import { SetupError } from '../../lib/support/setup.js'
import { respell } from './json-schema/openapi-30.js'
import { mapSchemas, type SchemaNode, type SchemaObject } from './keywords.js'

const NO_BASE = 'restmap://schemas/'

/** A schema and all those inside it, without following references. */
export const partsOf = memoize((root: SchemaObject): SchemaObject[] => {
  const all = [root]
  for (const node of all)
    mapSchemas(node, (child, keyword) => /^\$defs|^definitions/.test(keyword) || all.push(child))
  return all
})

const refOf = (node: SchemaObject): string | undefined =>
  node.$ref ?? node.$dynamicRef ?? node.$recursiveRef
const referrersIn = memoize((root: SchemaObject) => partsOf(root).filter(refOf))

export class Refs {
  /** Whether a shared schema leads back into this one, so that it means something else to each route. */
  isTangled = false
  readonly shared: Refs | undefined
  readonly #byUri = new Map<string, SchemaObject>()
  readonly #baseOf = new Map<SchemaObject, string>()
  readonly #targets = new Map<SchemaObject, SchemaNode | undefined>()
  readonly #homes = new Map<SchemaObject, SchemaObject>()
  #root = NO_BASE

  /** @param shared what holds the schemas of `fastify.addSchema` */
  constructor(shared?: Refs) {
    this.shared = shared
  }

  /** Indexes a copy of a schema, since one object may stand in two places that resolve apart. */
  add(schema: SchemaObject): SchemaObject {
    const copy = this.#index(schema, NO_BASE)
    this.#root = this.#baseOf.get(copy)!
    this.#byUri.set(`${this.#root}#`, copy)
    return copy
  }

  /** Where a schema's reference leads, if it has one. */
  target(node: SchemaObject): SchemaNode | undefined {
    const ref = refOf(node)
    if (ref === undefined) return undefined
    const shared = this.shared
    if (shared && this.isShared(node)) {
      const target = node.$dynamicRef ? undefined : shared.#follow(node, ref)
      if (target !== undefined) return target
      this.isTangled = true
    }
    const target = this.#follow(node, ref)
    if (target !== undefined) return target
    throw new SetupError(`the $ref "${ref}" leads nowhere. Share its schema with app.addSchema().`)
  }

  /** A schema, and all that its references lead to. */
  models(root: SchemaObject): SchemaObject[] {
    const all = new Set([root])
    for (const model of all) {
      for (const node of referrersIn(model)) {
        const target = this.target(node)
        if (typeof target === 'object') all.add(target)
      }
    }
    return [...all]
  }

  /** Every schema that a value under `root` may meet. */
  reach(root: SchemaObject): Set<SchemaObject> {
    return new Set(this.models(root).flatMap((model) => partsOf(model)))
  }

  isShared(node: SchemaObject): boolean {
    return !!this.shared && this.shared.#baseOf.has(node)
  }

  /** The OpenAPI file among whose components it is, if any. */
  homeOf(node: SchemaObject): SchemaObject | undefined {
    return this.#ownerOf(node).#homes.get(node)
  }

  #ownerOf(node: SchemaObject): Refs {
    return this.isShared(node) ? this.shared! : this
  }

  #follow(node: SchemaObject, ref: string): SchemaNode | undefined {
    return cached(this.#targets, node, () => {
      const [address, fragment] = resolve(ref, this.#ownerOf(node).#baseOf.get(node))
      // The outermost dynamic anchor wins, and evaluation starts at the root.
      const outermost = node.$dynamicRef && this.#find(`${this.#root}#${fragment}`)
      if (outermost && outermost.$dynamicAnchor === fragment) return outermost

      const [anchor, ...steps] = fragment.split('/')
      const start = this.#find(`${address}#${anchor}`)
      const found = steps.reduce(stepInto, start)
      const owner = start && this.#ownerOf(start)
      if (!isFields(found) || owner!.#baseOf.has(found)) return found as SchemaNode | undefined
      // A pointer may lead under a keyword that holds no schemas by itself.
      const index = (): SchemaObject =>
        owner!.#index(found, address, steps[0] === 'components' ? start : undefined)
      return cached(owner!.#byUri, `${address}#${fragment}`, index)
    })
  }

  #find(uri: string): SchemaObject | undefined {
    return this.#byUri.get(uri) ?? (this.shared && this.shared.#find(uri))
  }

  #index(node: SchemaObject, outer: string, home?: SchemaObject): SchemaObject {
    const [base, own] = typeof node.$id === 'string' ? resolve(node.$id, outer) : [outer]
    const copy = mapSchemas(respell(node), (child) => this.#index(child, base, home))
    this.#baseOf.set(copy, base)
    if (home) this.#homes.set(copy, home)
    for (const anchor of [own, node.$anchor, node.$dynamicAnchor])
      if (anchor !== undefined) this.#byUri.set(`${base}#${anchor}`, copy)
    return copy
  }
}

function stepInto(holder: unknown, step: string): unknown {
  const key = decodeURIComponent(step).replaceAll('~1', '/').replaceAll('~0', '~')
  const { [key]: found, anyOf } = (holder ?? {}) as Fields & { anyOf?: Fields[] }
  return found ?? anyOf?.[0]?.[key] // where `respell` has moved it
}

function resolve(ref: string, base = NO_BASE): [address: string, fragment: string] {
  const [address = '', given = ''] = ref.split('#')
  const fragment = given === '/' ? '' : given
  if (address === '') return [base, fragment]
  const against = [base, NO_BASE].find((one) => URL.canParse(address, one))
  return [against ? new URL(address, against).href : address, fragment]
}
