// What the routes of a scope share: the schemas of `app.addSchema`, and all that is compiled of them.

import { cached, memoize } from '../../lib/support/cache.js'
import { perScope } from '../../lib/support/scope.js'
import { Ajvs } from './json-schema/ajvs.js'
import { Model } from './json-schema/model.js'
import { looksInside, translate } from './json-schema/translate.js'
import type { SchemaObject } from './keywords.js'
import { isStandard, jsonSchemaOf } from './libraries/describe.js'
import { Refs } from './refs.js'
import { type Shape, Shapes, type Side } from './shape.js'

export class SchemaSet {
  readonly schemas: SchemaObject[]
  /** The formats, and the keywords among an OpenAPI file's components, that nothing checks. */
  readonly unchecked = new Set<string>()
  readonly #shared: Record<Side, Shapes>
  readonly #shapes = { input: new WeakMap<object, Shape>(), output: new WeakMap<object, Shape>() }
  readonly #models = new WeakMap<SchemaObject, Model>()
  #ajvs: Ajvs | undefined

  constructor(schemas: SchemaObject[]) {
    const refs = new Refs()
    for (const schema of schemas) refs.add(schema)
    this.schemas = schemas
    this.#shared = { input: new Shapes({}, 'input', refs), output: new Shapes({}, 'output', refs) }
  }

  /** Undefined for a Standard Schema that does not offer its JSON Schema. */
  shapeOf(schema: object, side: Side): Shape | undefined {
    const known = this.#shapes[side].get(schema)
    if (known) return known
    const json = jsonSchemaOf(schema, side)
    if (!json) return undefined
    const family = new Shapes(json, side, this.#shared[side], isStandard(schema))
    this.#shapes[side].set(schema, family.root)
    return family.root
  }

  /** Must precede `modelOf`. An app without JSON Schemas is spared Ajv's memory. */
  async load(): Promise<void> {
    this.#ajvs ??= await Ajvs.load()
  }

  /** A JSON Schema, ready to validate. It throws at a slip in it, or in any that it refers to. */
  modelOf({ family }: Shape): Model {
    const models = family.refs.isTangled ? new Map<SchemaObject, Model>() : this.#models
    const modelFor = (node: SchemaObject): Model =>
      cached(models, node, () => new Model(this.#ajvs!))
    const inner = family.has(looksInside) ? [...family.nodes].filter(looksInside) : []
    for (const node of [...family.models, ...inner]) {
      const model = modelFor(node)
      if (!model.isDefined) model.define(translate(node, family, modelFor, this.unchecked))
      // A result is not validated, so its schema is only looked over.
      if (family.side === 'input') model.compile()
    }
    return modelFor(family.schema)
  }
}

const setsIn = memoize((_server: object): SchemaSet[] => [])

/** Scopes that have the same shared schemas have the same set. */
export const schemaSetOf = perScope((scope) => {
  const schemas = Object.values(scope.getSchemas()) as SchemaObject[]
  const all = setsIn(scope.server)
  const isSame = (other: SchemaSet): boolean =>
    other.schemas.length === schemas.length && schemas.every((one, at) => one === other.schemas[at])
  if (!all.some(isSame)) all.push(new SchemaSet(schemas))
  return all.find(isSame)!
})
