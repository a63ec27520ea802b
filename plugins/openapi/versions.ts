// A JSON Schema as each version of OpenAPI wants it spelled. One node at a time.

import { type Fields, toList } from '../../lib/support/objects.js'
import {
  restAt,
  type SchemaNode,
  type SchemaObject,
  tupleOf,
  type XmlObject,
} from '../schemas/keywords.js'

const IN_BOTH =
  `$ref title description type format enum default example deprecated readOnly writeOnly xml
  externalDocs discriminator multipleOf minimum maximum exclusiveMinimum exclusiveMaximum minLength maxLength
  pattern items minItems maxItems uniqueItems properties additionalProperties required minProperties
  maxProperties allOf anyOf oneOf not`.split(/\s+/)
const IN_3_0 = new Set([...IN_BOTH, 'nullable'])
const IN_3_1 = new Set([
  ...IN_BOTH,
  ...`const examples prefixItems contains minContains maxContains unevaluatedItems patternProperties propertyNames
  unevaluatedProperties dependentRequired dependentSchemas if then else contentMediaType contentEncoding contentSchema`.split(
    /\s+/,
  ),
])

/** @param version such as `3.1.0`. Swagger 2 is spelled as 3.0. */
export function spell(node: SchemaObject, version: string): SchemaObject {
  const isOld = version < '3.1'
  const schema = (isOld ? downgrade : upgrade)({ ...node })
  if (schema.xml) schema.xml = spellXml(schema.xml as XmlObject, version, schema.type === 'array')
  if (schema.xml && version >= '3.2') nameBranches(schema, version)
  const isKept = ([key, value]: [string, unknown]): boolean =>
    value !== undefined && ((isOld ? IN_3_0 : IN_3_1).has(key) || /^x-(?!restmap)/.test(key))
  const { $ref, ...beside } = Object.fromEntries(
    Object.entries(schema).filter(isKept),
  ) as SchemaObject
  if ($ref === undefined) return beside
  // Before 3.1, whatever stands beside a reference is ignored.
  return isOld && Object.keys(beside).length > 0
    ? { ...beside, allOf: [{ $ref }, ...(beside.allOf ?? [])] }
    : { $ref, ...beside }
}

/** `nodeType` came with 3.2. Before it, what the older keys cannot say goes in an extension. */
function spellXml(xml: XmlObject, version: string, isList: boolean): Fields {
  const { nodeType, attribute, wrapped, ...rest } = xml
  if (nodeType === undefined) return { ...xml }
  if (version >= '3.2') return { ...rest, nodeType }
  if (nodeType === 'attribute') return { ...rest, attribute: true }
  if (isList) return { ...rest, wrapped: nodeType === 'element' }
  return nodeType === 'element' ? rest : { ...rest, 'x-nodeType': nodeType }
}

/** In 3.2 each branch of a union is the node, so it must say what the union says of its XML. */
function nameBranches(union: SchemaObject, version: string): void {
  const xml = union.xml!.attribute ? { ...union.xml, nodeType: 'attribute' } : union.xml
  const named = (one: SchemaNode): SchemaNode =>
    typeof one === 'object' ? spell({ ...one, xml: { ...one.xml, ...xml } }, version) : one
  for (const key of ['anyOf', 'oneOf'] as const) union[key] &&= union[key].map(named)
}

function upgrade(schema: SchemaObject): Fields {
  const { items, additionalItems, dependencies = {}, nullable, type } = schema
  if (Array.isArray(items))
    Object.assign(schema, { prefixItems: items, items: additionalItems ?? true })
  if (nullable && type) schema.type = [...new Set([...toList(type), 'null'])]
  for (const [key, then] of Object.entries(dependencies)) {
    if (Array.isArray(then)) schema.dependentRequired = { ...schema.dependentRequired, [key]: then }
    else schema.dependentSchemas = { ...schema.dependentSchemas, [key]: then }
  }
  return schema as Fields
}

function downgrade(schema: SchemaObject & Fields): Fields {
  const asObject = (node: SchemaNode): SchemaObject =>
    node === true ? {} : node === false ? { not: {} } : node
  const original = { ...schema }
  const tuple = tupleOf(schema)
  if (tuple)
    schema.items = {
      anyOf: [...tuple, ...toList(restAt(schema, Infinity) || undefined)].map(asObject),
    }
  if (tuple && restAt(original, Infinity) === false) schema.maxItems ??= tuple.length
  for (const key of ['allOf', 'anyOf', 'oneOf'] as const) schema[key] &&= schema[key].map(asObject)
  if (schema.not !== undefined) schema.not = asObject(schema.not)
  if (tuple?.length === 0 || typeof schema.items === 'boolean') schema.items = {}
  if (schema.properties)
    schema.properties = Object.fromEntries(
      Object.entries(schema.properties).map(([key, node]) => [key, asObject(node)]),
    )
  const others = [
    ...Object.values(schema.patternProperties ?? {}),
    ...toList(schema.additionalProperties || undefined),
  ]
  if (schema.patternProperties)
    schema.additionalProperties = others.length === 1 ? others[0] : { anyOf: others.map(asObject) }
  if ('const' in schema) schema.enum = [schema.const]
  if (Array.isArray(schema.examples)) schema.example ??= schema.examples[0]
  for (const [exclusive, inclusive] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    const [open, closed] = [schema[exclusive], schema[inclusive]]
    if (typeof open !== 'number') continue
    const isTighter =
      closed === undefined || (inclusive === 'minimum' ? open >= closed : open <= closed)
    Object.assign(
      schema,
      isTighter ? { [inclusive]: open, [exclusive]: true } : { [exclusive]: undefined },
    )
  }

  // `X | null` has become X and an object that may only be null. It reads better as a nullable X.
  const [one, other, third] = (schema.anyOf ?? []) as SchemaObject[]
  if (
    one?.type &&
    !third &&
    other?.nullable &&
    other.enum?.length === 1 &&
    other.enum[0] === null
  ) {
    return {
      ...one,
      ...schema,
      anyOf: undefined,
      nullable: true,
      enum: one.enum && [...one.enum, null],
    }
  }
  const types = toList(schema.type).filter((type) => type !== 'null')
  if (types.length < toList(schema.type).length) schema.nullable = true
  if (types.length > 1) {
    const anyOf = types.map((type) =>
      spell(
        { type, nullable: schema.nullable, items: type === 'array' ? schema.items : undefined },
        '3.0',
      ),
    )
    const more = schema.anyOf ? { allOf: [...(schema.allOf ?? []), { anyOf }] } : { anyOf }
    return { ...schema, ...more, type: undefined, nullable: undefined }
  }
  if (types.length === 1) schema.type = types[0]
  else if (schema.nullable) Object.assign(schema, { type: 'object', enum: [null] })
  if (schema.type === 'array') schema.items ??= {}
  return schema
}
