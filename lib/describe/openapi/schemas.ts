// An action's schemas in the form that @fastify/swagger can place in a document.

import type { SchemaNode, SchemaObject } from '../../schema/keywords.js'
import { jsonSchemaOf } from '../../schema/libraries/describe.js'
import { Refs } from '../../schema/refs.js'
import { type Fields, isFields, toList } from '../../support/objects.js'

const ONE_SCHEMA = [
  'items',
  'additionalItems',
  'additionalProperties',
  'unevaluatedProperties',
  'propertyNames',
  'contains',
  'not',
  'if',
  'then',
  'else',
]
const LIST_OF_SCHEMAS = ['items', 'prefixItems', 'allOf', 'anyOf', 'oneOf']
const SCHEMAS_BY_NAME = ['properties', 'patternProperties', 'dependentSchemas']
const OF_THE_SOURCE = ['$id', '$anchor', '$schema', '$defs', 'definitions']
const NOT_IN_3_0 = [
  'const',
  'propertyNames',
  'prefixItems',
  'additionalItems',
  'unevaluatedProperties',
  'contains',
  'if',
  'then',
  'else',
  'dependencies',
  'dependentRequired',
  'dependentSchemas',
  'contentMediaType',
  '$comment',
]

export interface Target {
  /** The schemas shared with `fastify.addSchema`. */
  shared: Refs
  /** Whether the document is OpenAPI 3.0 or older, whose schemas are not quite JSON Schema. */
  isOld: boolean
  /** The document's named schemas, where recursive ones go. Absent in Swagger 2. */
  components: Fields | undefined
  /** What their names start with. */
  name: string
}

/** A copy with its references inlined. A recursive part is also put among the components. */
export function portable(schema: object, target: Target, withDefaults = true): Fields {
  const refs = new Refs(target.shared)
  const root = refs.add(jsonSchemaOf(schema, 'input') ?? {})
  const open = new Map<SchemaNode, { id?: string }>()

  function copy(node: SchemaNode): unknown {
    if (typeof node !== 'object') return node
    const entered = open.get(node)
    if (entered)
      return target.components
        ? { $ref: `#/components/schemas/${(entered.id ??= reserve(target))}` }
        : {}
    const mark: { id?: string } = {}
    open.set(node, mark)
    const { $ref, ...rest } = node
    const copied: Fields = { ...($ref === undefined ? {} : (copy(refs.target(node)!) as Fields)) }
    for (const [key, value] of Object.entries(rest)) {
      if (!OF_THE_SOURCE.includes(key) && (withDefaults || key !== 'default'))
        copied[key] = copyKeyword(key, value)
    }
    open.delete(node)
    // A key that has a default may be left out.
    const required = node.required?.filter(
      (key) => (node.properties?.[key] as SchemaObject | undefined)?.default === undefined,
    )
    if (required?.length) copied.required = required
    else if (required) delete copied.required
    const converted = target.isOld ? downgrade(copied) : upgrade(copied)
    if (mark.id) target.components![mark.id] = structuredClone(converted)
    return converted
  }

  function copyKeyword(key: string, value: unknown): unknown {
    if (Array.isArray(value) && LIST_OF_SCHEMAS.includes(key)) return value.map(copy)
    if (ONE_SCHEMA.includes(key)) return copy(value as SchemaNode)
    if (!SCHEMAS_BY_NAME.includes(key) || !isFields(value)) return structuredClone(value)
    return Object.fromEntries(
      Object.entries(value).map(([name, node]) => [name, copy(node as SchemaNode)]),
    )
  }

  return copy(root) as Fields
}

function reserve({ components = {}, name }: Target): string {
  let count = 1
  while (`${name}.${count}` in components) count++
  components[`${name}.${count}`] = {}
  return `${name}.${count}`
}

function upgrade(schema: Fields): Fields {
  const { items, additionalItems, ...rest } = schema
  return Array.isArray(items)
    ? { ...rest, prefixItems: items, items: additionalItems ?? true }
    : schema
}

function downgrade(schema: Fields): Fields {
  const tuple = schema.prefixItems ?? schema.items
  if (Array.isArray(tuple)) schema.items = { anyOf: tuple }
  if ('const' in schema) schema.enum = [schema.const]
  const types = toList(schema.type).filter((type) => type !== 'null')
  if (types.length < toList(schema.type).length) schema.nullable = true
  if (types.length > 1) {
    schema.anyOf = types.map((type) => downgrade({ type, nullable: schema.nullable }))
    delete schema.type
    delete schema.nullable
  } else if (types.length === 1) schema.type = types[0]
  else if (schema.nullable) Object.assign(schema, { type: 'object', enum: [null] })
  if (schema.type === 'array') schema.items ??= {}
  for (const [exclusive, inclusive] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    if (typeof schema[exclusive] === 'number')
      Object.assign(schema, { [inclusive]: schema[exclusive], [exclusive]: true })
  }
  for (const key of NOT_IN_3_0) delete schema[key]
  return schema
}

export function withXmlRoot(schema: Fields): Fields {
  const xml = schema.type === 'array' ? { name: 'objects', wrapped: true } : { name: 'hash' }
  return { xml, ...schema }
}
