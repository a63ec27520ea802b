// The JSON Schema of a library's schema. Left to themselves, the libraries describe what they
// cannot as "anything", and say nothing of the app's own code. These hooks make them say so.

import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec'
import type { Fields } from '../../support/objects.js'
import { mapSchemas, type SchemaObject } from '../keywords.js'
import type { Side } from '../shape.js'
import { native } from './native.js'
import { zodOptions } from './zod-describe.js'

export function isStandard(schema: unknown): schema is StandardSchemaV1 {
  return Object(schema) === schema && '~standard' in (schema as object)
}

/**
 * A result is not run through its schema, so both sides are described by what the schema takes.
 * Undefined for a Standard Schema that offers no JSON Schema.
 */
export function jsonSchemaOf(schema: object, side: Side): SchemaObject | undefined {
  if (!isStandard(schema)) return schema
  const { vendor } = schema['~standard']
  if (vendor === 'zod')
    return ask(
      schema,
      'input',
      zodOptions(side, (inner) => jsonSchemaOf(inner, side)),
    )
  const options =
    vendor === 'valibot'
      ? valibotOptions(side)
      : vendor === 'arktype'
        ? arkTypeOptions(side)
        : undefined
  const taken = ask(schema, 'input', options)
  // valibot's input side stops at a transform. With no side, it goes on to the end of each pipe.
  const made =
    vendor === 'valibot'
      ? ask(schema, 'input', { ...options, typeMode: 'ignore' })
      : ask(schema, 'output', options)
  return taken && compare(taken, made, vendor === 'arktype' && side === 'input')
}

/** Whether a schema's own account of its output is "anything", as after a bare transform. */
export function hidesItsOutput(schema: object): boolean {
  const lenient = {
    unrepresentable: 'any',
    errorMode: 'ignore',
    fallback: ({ base }: Fields) => base,
  }
  const output = isStandard(schema) ? ask(schema, 'output', lenient) : undefined
  return output !== undefined && isSilent(output)
}

function ask(
  schema: StandardSchemaV1,
  io: Side,
  libraryOptions?: Fields,
): SchemaObject | undefined {
  const { jsonSchema } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>
  for (const target of ['draft-07', 'draft-2020-12']) {
    try {
      return jsonSchema?.[io]({ target, libraryOptions })
    } catch {
      // The standard's way to say that a target, or this schema, cannot be described.
    }
  }
  return undefined
}

const isSilent = (node: SchemaObject): boolean =>
  !['type', 'const', 'enum', '$ref', 'anyOf', 'oneOf', 'allOf', 'not', 'x-restmap-native'].some(
    (key) => key in node,
  )

/**
 * Adds to what a schema takes what only its other description shows.
 *
 * @param opens whether an object with no properties takes any, as ArkType's `object` does
 */
function compare(
  taken: SchemaObject,
  made: SchemaObject | undefined,
  opens: boolean,
): SchemaObject {
  const transforms = made && (made['x-restmap-transform'] ?? (isSilent(made) && !isSilent(taken)))
  if (made && isSilent(taken))
    return transforms ? { ...taken, 'x-restmap-transform': true } : { ...made, ...taken }
  const node = mapSchemas(taken, (child, keyword, place) => {
    const there = (made as Fields | undefined)?.[keyword] as Fields | undefined
    return compare(
      child,
      (place === undefined ? there : there?.[place]) as SchemaObject | undefined,
      opens,
    )
  })
  if (transforms) node['x-restmap-transform'] = true
  if (made?.writeOnly) node.writeOnly = true
  if (made?.xml) node.xml ??= made.xml
  if (opens && node.properties && Object.keys(node.properties).length === 0)
    node.additionalProperties ??= true
  return node
}

interface ValibotHook {
  valibotSchema: { type: string; class?: unknown; fallback?: unknown }
  valibotAction: { type: string; kind: string; requirement?: unknown }
  jsonSchema: SchemaObject
  errors?: string[]
}

const KEEP_THEIR_INPUT = ['brand', 'flavor', 'readonly']

function valibotOptions(side: Side): Fields {
  return {
    errorMode: 'ignore',
    overrideSchema({ valibotSchema: { type, class: Class }, jsonSchema, errors }: ValibotHook) {
      if (type === 'loose_object' && side === 'input')
        return { ...jsonSchema, additionalProperties: true }
      if (errors && isSilent(jsonSchema))
        return { ...jsonSchema, ...native(Class === Date ? 'date' : type, side) }
    },
    overrideAction({ valibotAction: { type, kind, requirement }, jsonSchema }: ValibotHook) {
      if (requirement instanceof RegExp && requirement.ignoreCase && type === 'regex')
        delete jsonSchema.pattern
      if (kind === 'transformation' && !KEEP_THEIR_INPUT.includes(type))
        return { ...jsonSchema, 'x-restmap-transform': true }
    },
  }
}

function arkTypeOptions(side: Side): Fields {
  return {
    fallback({
      code,
      base,
      domain,
      unit,
    }: {
      code: string
      base: SchemaObject
      domain?: string
      unit?: unknown
    }) {
      if (code === 'unit') return native(unit === undefined ? 'undefined' : code, side)
      return ['date', 'domain', 'proto'].includes(code)
        ? { ...base, ...native(domain ?? code, side) }
        : base
    },
  }
}
