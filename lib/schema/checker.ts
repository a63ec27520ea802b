// One face for the two kinds of schema: JSON Schema and Standard Schema.

import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec'
import type { FieldError } from '../errors/http-error.js'
import { pointerTo } from '../errors/invalid.js'
import { onePerField } from '../errors/issues.js'
import { LimitExceeded } from '../errors/refusals.js'
import { andThen, type Eventually, isPending } from '../support/eventually.js'
import { isFields } from '../support/objects.js'
import { kind } from '../support/setup.js'
import type { Validators } from './ajv.js'
import { buildShape } from './build-shape.js'
import { isPruned, keysOf, pruneInput, pruneResult } from './prune.js'
import { Refs, type SchemaNode } from './refs.js'
import type { Shape } from './shape.js'

export interface Outcome {
  value?: unknown
  errors?: FieldError[]
}

export interface Checker {
  /** Absent for a Standard Schema that does not offer its JSON Schema. */
  shape: Shape | undefined
  /** Whether the schema turns the whole value into one that it does not describe. */
  transforms?: boolean
  /** Validates a value, drops what is undeclared and fills in defaults. */
  check(value: unknown): Eventually<Outcome>
}

export function isStandard(schema: unknown): schema is StandardSchemaV1 {
  return Object(schema) === schema && '~standard' in (schema as object)
}

export const aSchema = kind(
  'a JSON Schema or a Standard Schema',
  (value) => isStandard(value) || isFields(value),
)

// How to tell each library to describe a Date, say, as "anything" where it would throw.
const LENIENT: Record<string, Record<string, unknown>> = {
  zod: {
    unrepresentable: 'any',
    // Left as "anything", an empty date field would be coerced to 1970 or to an invalid date.
    override({ zodSchema, jsonSchema }: { zodSchema: { type?: string }; jsonSchema: object }) {
      if (zodSchema.type === 'date')
        Object.assign(jsonSchema, { type: 'string', format: 'date-time' })
    },
  },
  valibot: { errorMode: 'ignore' },
  arktype: { fallback: ({ base }: { base: unknown }) => base },
}

export function jsonSchemaOf(
  schema: object,
  side: 'input' | 'output' = 'input',
): SchemaNode | undefined {
  if (!isStandard(schema)) return schema
  const { jsonSchema, vendor } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>
  for (const target of ['draft-07', 'draft-2020-12']) {
    try {
      return jsonSchema?.[side]({ target, libraryOptions: LENIENT[vendor!] })
    } catch {
      // The standard's way to say that a target, or this schema, cannot be described.
    }
  }
  return undefined
}

function shapeOf(schema: object, { shared }: Validators, side?: 'output'): Shape | undefined {
  const json = jsonSchemaOf(schema, side)
  return json === undefined ? undefined : buildShape(json, new Refs(json, shared))
}

export function checkerFor(schema: object, validators: Validators): Checker {
  if (!isStandard(schema)) {
    const badFields = validators.compile(schema)
    const shape = shapeOf(schema, validators)
    return {
      shape,
      check(sent) {
        const value = isPruned(shape, sent) ? sent : pruneInput(shape, sent, true)
        return { value, errors: badFields(value) }
      },
    }
  }
  // Some libraries keep undeclared keys unless told otherwise.
  const output = shapeOf(schema, validators, 'output')
  const mayRecurse = JSON.stringify(jsonSchemaOf(schema) ?? '$ref').includes('"$ref"')
  const toOutcome = (result: StandardSchemaV1.Result<unknown>): Outcome =>
    result.issues
      ? { errors: onePerField(result.issues, toFieldError) }
      : {
          value: isPruned(output, result.value)
            ? result.value
            : pruneInput(output, result.value, false),
        }
  return {
    shape: shapeOf(schema, validators),
    transforms: output?.opaque,
    check(sent) {
      if (mayRecurse && weigh(sent, 0) > MOST_WEIGHT) {
        throw new LimitExceeded('The input has too many values for how deeply they are nested.')
      }
      return andThen(schema['~standard'].validate(sent), toOutcome)
    },
  }
}

// A library passes each issue up through every level, copying its path as it goes. Under a
// recursive schema, 100 KB of bad values 90 levels down would take half a minute.
const MOST_WEIGHT = 30_000_000

/** The sum of the squares of the values' depths. */
function weigh(value: unknown, depth: number): number {
  const items = Array.isArray(value) ? value : isFields(value) ? Object.values(value) : []
  return items.reduce((sum: number, item) => sum + weigh(item, depth + 1), depth * depth)
}

function toFieldError({ message, path = [] }: StandardSchemaV1.Issue): FieldError {
  const keys = Array.from(path, (step) => (typeof step === 'object' ? step.key : step))
  return { detail: message, pointer: pointerTo(keys) }
}

/** The function that removes a result's undeclared fields. */
export function resultFilterFor(
  schema: object,
  validators: Validators,
): (result: unknown) => unknown {
  // Compiling finds a slip such as `{ 200: … }`, which would otherwise let every field through.
  if (!isStandard(schema)) validators.compile(schema)
  const shape = shapeOf(schema, validators)
  if (shape) return (result) => (isPruned(shape, result) ? result : pruneResult(shape, result))

  // Without a JSON Schema, the keys that survive the schema's own validation are the declared ones.
  return function keepValidatedKeys(result) {
    const outcome = (schema as StandardSchemaV1)['~standard'].validate(result)
    if (isPending(outcome))
      throw new TypeError('A response schema must be sync, or offer its JSON Schema.')
    if (outcome.issues)
      throw new TypeError('The result does not fit its response schema.', {
        cause: outcome.issues.map(toFieldError),
      })
    return keysOf(outcome.value, result)
  }
}
