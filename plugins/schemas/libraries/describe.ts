// The JSON Schema of a library's schema. Left to themselves, the libraries describe what they
// cannot as "anything", and say nothing of the app's own code. These hooks make them say so.

import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec'
import type { Fields } from '../../../lib/support/objects.js'
import { mapSchemas, type SchemaObject } from '../keywords.js'
import type { Side } from '../shape.js'
import { compare, isSilent, native } from './native.js'
import { describeValibot } from './valibot.js'
import { describeZod } from './zod-describe.js'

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
  const input = (options?: Fields): SchemaObject | undefined => ask(schema, 'input', options)
  if (vendor === 'zod') return describeZod(side, input, (inner) => jsonSchemaOf(inner, side))
  if (vendor === 'valibot') return describeValibot(side, input)
  const options = vendor === 'arktype' ? arkTypeOptions(side) : undefined
  const taken = input(options)
  const json =
    taken &&
    compare(taken, ask(schema, 'output', options), (node, made) =>
      side === 'output' && isSilent(node) ? made : undefined,
    )
  return json && options && side === 'input' ? opened(json) : json
}

/** ArkType describes `object`, which takes any keys, as an object that lists none. */
function opened(node: SchemaObject): SchemaObject {
  const isAny = node.properties && Object.keys(node.properties).length === 0
  return { ...(isAny && { additionalProperties: true }), ...mapSchemas(node, opened) }
}

/** Whether a schema offers a JSON Schema, though making it may fail. */
export function offersJsonSchema(schema: object): boolean {
  return isStandard(schema) && 'jsonSchema' in schema['~standard']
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

function arkTypeOptions(side: Side): Fields {
  return {
    fallback({
      code,
      base,
      domain,
      unit,
      proto,
    }: {
      code: string
      base: SchemaObject
      domain?: string
      unit?: unknown
      proto?: unknown
    }) {
      if (code === 'unit') return native(unit === undefined ? 'undefined' : code, side)
      if (code === 'predicate') return { ...base, 'x-restmap-refined': true }
      return ['date', 'domain', 'proto'].includes(code)
        ? { ...base, ...native(domain ?? code, side, proto) }
        : base
    },
  }
}
