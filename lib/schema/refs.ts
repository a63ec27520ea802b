import { SetupError } from '../support/setup.js'

/** The keywords that restmap itself looks at. The rest are the validator's. */
export interface SchemaObject {
  $id?: string
  $anchor?: string
  $ref?: string
  type?: string | string[]
  nullable?: boolean
  const?: unknown
  enum?: unknown[]
  default?: unknown
  minLength?: number
  pattern?: string
  format?: string
  required?: string[]
  properties?: Record<string, SchemaNode>
  patternProperties?: Record<string, SchemaNode>
  additionalProperties?: SchemaNode
  unevaluatedProperties?: SchemaNode
  items?: SchemaNode | SchemaNode[]
  prefixItems?: SchemaNode[]
  additionalItems?: SchemaNode
  allOf?: SchemaNode[]
  anyOf?: SchemaNode[]
  oneOf?: SchemaNode[]
  not?: SchemaNode
  propertyNames?: SchemaNode
  writeOnly?: boolean
  then?: SchemaNode
  else?: SchemaNode
  dependencies?: Record<string, SchemaNode | string[]>
  dependentSchemas?: Record<string, SchemaNode>
}

export type SchemaNode = SchemaObject | boolean

/** Follows `$ref`s within one JSON Schema, and into those shared with `fastify.addSchema`. */
export class Refs {
  readonly #byId = new Map<string, SchemaObject>()
  /** For each object in the schemas, the one that a `#` inside it means. */
  readonly #documents = new Map<object, SchemaObject>()

  constructor(root: SchemaNode, shared: readonly SchemaObject[]) {
    for (const schema of [...shared, root]) this.#index(schema, schema as SchemaObject)
  }

  target(node: SchemaObject): SchemaNode {
    const [id = '', fragment = ''] = node.$ref!.split('#')
    const home = this.#documents.get(node)!
    const document = id === '' ? home : (this.#byId.get(id) ?? this.#byId.get(absolute(id, home)))
    const found: unknown = /^[^/]/.test(fragment)
      ? this.#byId.get(`#${fragment}`)
      : fragment
          .split('/')
          .slice(1)
          .map((key) => decodeURIComponent(key).replaceAll('~1', '/').replaceAll('~0', '~'))
          .reduce<unknown>(
            (inside, key) => (inside as Record<string, unknown> | undefined)?.[key],
            document,
          )
    if (found === undefined) {
      throw new SetupError(
        `the $ref "${node.$ref}" leads nowhere. Share its schema with app.addSchema().`,
      )
    }
    return found as SchemaNode
  }

  #index(value: unknown, document: SchemaObject): void {
    if (typeof value !== 'object' || value === null || this.#documents.has(value)) return
    const node = value as SchemaObject
    if (typeof node.$anchor === 'string') this.#byId.set(`#${node.$anchor}`, node)
    if (typeof node.$id === 'string') {
      const id = node.$id.replace(/#$/, '')
      this.#byId.set(id, node).set(absolute(id, document), node)
      if (!id.startsWith('#')) document = node
    }
    this.#documents.set(node, document)
    for (const child of Object.values(node)) this.#index(child, document)
  }
}

function absolute(id: string, { $id: base }: SchemaObject): string {
  return URL.canParse(id, base) ? new URL(id, base).href : id
}
