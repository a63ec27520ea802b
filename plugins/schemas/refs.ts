// References, resolved as a validator resolves them: against the nearest `$id`, and with each
// anchor belonging to the schema resource that holds it.

import { type Fields, isFields } from '../../lib/support/objects.js'
import { SetupError } from '../../lib/support/setup.js'
import { mapSchemas, type SchemaNode, type SchemaObject } from './keywords.js'

const NO_BASE = 'restmap://schemas/'

export class Refs {
  readonly #shared: Refs | undefined
  readonly #byUri = new Map<string, SchemaObject>()
  readonly #baseOf = new Map<SchemaObject, string>()
  #root = NO_BASE

  /** @param shared what holds the schemas of `fastify.addSchema` */
  constructor(shared?: Refs) {
    this.#shared = shared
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
    const ref = node.$ref ?? node.$dynamicRef ?? node.$recursiveRef
    if (ref === undefined) return undefined
    const [address, fragment] = resolve(ref, this.#base(node))
    // The outermost dynamic anchor wins, and evaluation starts at the root.
    const outermost = node.$dynamicRef && this.#find(`${this.#root}#${fragment}`)
    if (outermost && outermost.$dynamicAnchor === fragment) return outermost

    const [anchor, ...steps] = fragment.split('/')
    const found = steps
      .map((step) => decodeURIComponent(step).replaceAll('~1', '/').replaceAll('~0', '~'))
      .reduce<unknown>(
        (inside, key) => (inside as Fields | undefined)?.[key],
        this.#find(`${address}#${anchor}`),
      )
    if (found === undefined) {
      throw new SetupError(
        `the $ref "${ref}" leads nowhere. Share its schema with app.addSchema().`,
      )
    }
    if (!isFields(found) || this.#base(found)) return found as SchemaNode
    // A pointer may lead under a keyword that holds no schemas by itself.
    const uri = `${address}#${fragment}`
    return this.#find(uri) ?? this.#byUri.set(uri, this.#index(found, address)).get(uri)
  }

  /** Every schema that a value under `root` may meet. */
  reach(root: SchemaObject): Set<SchemaObject> {
    const all = new Set([root])
    for (const node of all) {
      const target = this.target(node)
      if (typeof target === 'object') all.add(target)
      mapSchemas(node, (child, keyword) => /^\$defs|^definitions/.test(keyword) || all.add(child))
    }
    return all
  }

  isShared(node: SchemaObject): boolean {
    return !this.#baseOf.has(node)
  }

  #base(node: SchemaObject): string | undefined {
    return this.#baseOf.get(node) ?? (this.#shared && this.#shared.#base(node))
  }

  #find(uri: string): SchemaObject | undefined {
    return this.#byUri.get(uri) ?? (this.#shared && this.#shared.#find(uri))
  }

  #index(node: SchemaObject, outer: string): SchemaObject {
    const [base, own] = typeof node.$id === 'string' ? resolve(node.$id, outer) : [outer]
    const copy = mapSchemas(node, (child) => this.#index(child, base))
    this.#baseOf.set(copy, base)
    for (const anchor of [own, node.$anchor, node.$dynamicAnchor])
      if (anchor !== undefined) this.#byUri.set(`${base}#${anchor}`, copy)
    return copy
  }
}

function resolve(ref: string, base = NO_BASE): [address: string, fragment: string] {
  const [address = '', fragment = ''] = ref.split('#')
  const against = [base, NO_BASE].find((one) => URL.canParse(address, one))
  return [
    address === '' ? base : against ? new URL(address, against).href : address,
    fragment.replace(/^\/$/, ''),
  ]
}
