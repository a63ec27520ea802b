// Splits an action's one `params` schema into path, query and body.

import type { Endpoint } from '../../map/endpoint.js'
import type { SchemaObject } from '../../schema/keywords.js'
import type { Fields } from '../../support/objects.js'
import { portable, type Target, withXmlRoot } from './schemas.js'

const COMBINERS = ['allOf', 'anyOf', 'oneOf'] as const

interface Parameter {
  name: string
  schema: SchemaObject
  required: boolean
}

export function describeInputs(
  { action, method, template, schemas }: Endpoint,
  target: Target,
): Record<string, Fields | undefined> {
  const { variables } = template
  const convert = (schema: object): Fields => portable(schema, target, method !== 'PATCH')
  const whole = schemas.params && convert(schemas.params)
  const all = whole ? parameters(whole) : []
  const others = all.filter(({ name }) => !variables.includes(name))
  const inPath = variables.map((name) => ({
    name,
    schema: all.find((one) => one.name === name)?.schema ?? { type: 'string' },
    required: true,
  }))

  const inBody = !schemas.body && ['POST', 'PUT', 'PATCH'].includes(method)
  let body = schemas.body && convert(schemas.body)
  if (inBody && whole && (others.length > 0 || whole.additionalProperties))
    body = without(whole, variables)
  // A bare `post` is often a command with no body. The other writes take fields of some kind.
  if (inBody && !whole && action !== 'post') body = { type: 'object', additionalProperties: true }
  return {
    params: asObject(inPath),
    querystring: inBody ? undefined : asObject(others.flatMap(bracketed)),
    body: body && withXmlRoot(body),
  }
}

/** An object's keys, those of its unions' branches too. */
function parameters(schema: SchemaObject, certain = true): Parameter[] {
  const own = Object.entries(schema.properties ?? {}).map(([name, node]) => ({
    name,
    schema: node as SchemaObject,
    required: certain && (schema.required?.includes(name) ?? false),
  }))
  const combined = COMBINERS.flatMap((key) =>
    (schema[key] ?? []).flatMap((part) =>
      parameters(part as SchemaObject, certain && key === 'allOf'),
    ),
  )
  return [...own, ...combined]
}

/** OpenAPI's default would have clients send an object's keys without its name. */
function bracketed(outer: Parameter): Parameter[] {
  const inner = parameters(outer.schema, outer.required)
  if (inner.length === 0) return [outer]
  return inner.flatMap((one) => bracketed({ ...one, name: `${outer.name}[${one.name}]` }))
}

function asObject(list: Parameter[]): Fields | undefined {
  if (list.length === 0) return undefined
  return {
    type: 'object',
    properties: Object.fromEntries(list.map(({ name, schema }) => [name, schema])),
    required: list.filter(({ required }) => required).map(({ name }) => name),
  }
}

function without(schema: SchemaObject, names: string[]): Fields {
  const { properties, required = [], ...rest } = schema
  const kept: Fields = rest
  const needed = required.filter((name) => !names.includes(name))
  if (needed.length > 0) kept.required = needed
  if (properties)
    kept.properties = Object.fromEntries(
      Object.entries(properties).filter(([name]) => !names.includes(name)),
    )
  for (const key of COMBINERS)
    if (schema[key]) kept[key] = schema[key].map((part) => without(part as SchemaObject, names))
  return kept
}
