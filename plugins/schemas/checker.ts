// One face for the two kinds of schema: JSON Schema and Standard Schema. Input is fitted, loses
// its undeclared keys, and is validated. What the validator gives is left alone.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import { type BadField, pointerTo } from '../../lib/errors/field-error.js'
import { onePerField } from '../../lib/errors/issues.js'
import { LimitExceeded } from '../../lib/errors/refusals.js'
import type { Limits } from '../../lib/formats/depth.js'
import { andThen, type Eventually, isPending } from '../../lib/support/eventually.js'
import { isFields } from '../../lib/support/objects.js'
import type { Validators } from './ajv.js'
import { cleanTests } from './clean.js'
import { keysOf, resultFilter, type ResultFilter } from './filter.js'
import { Fitter, type IsText } from './fit.js'
import { mapSchemas, type SchemaObject } from './keywords.js'
import { isStandard, jsonSchemaOf, keysShownBy } from './libraries/describe.js'
import { validatorFor } from './libraries/zod-run.js'
import type { Markup } from './markup.js'
import { allBranches } from './narrow.js'
import { withoutDefaults } from './patch.js'
import { prune, type Pruning } from './prune.js'
import { type Shape, Shapes, type Side } from './shape.js'

export interface Outcome {
  value?: unknown
  errors?: BadField[]
}

export interface Checker {
  /** Absent for a Standard Schema that does not offer its JSON Schema. */
  shape: Shape | undefined
  /** The keys that it lists at the top. */
  keys: string[]
  /** Whether a key at the top is the schema's to check. */
  declares(key: string): boolean
  check(sent: unknown, isText: IsText, markup?: Markup): Eventually<Outcome>
}

export interface Purpose {
  /** On PATCH an absent key means "leave it", so no default may fill it in. */
  isPatch?: boolean
  /** The path's variables. */
  keep?: readonly string[]
  /** Whether it is another server's answer, in which `readOnly` fields belong. */
  isAnswer?: boolean
  limits?: Required<Limits>
}

export function shapeOf(schema: object, side: Side, { refs }: Validators): Shape | undefined {
  const json = jsonSchemaOf(schema, side)
  return json && new Shapes(json, side, refs).root
}

export function checkerFor(given: object, validators: Validators, use: Purpose = {}): Checker {
  const schema = use.isAnswer && !isStandard(given) ? writable(given) : given
  // Ajv goes first, since it has the better words for a broken schema.
  const badFields = isStandard(schema) ? undefined : validators.compile(schema, 'input')
  const shape = shapeOf(schema, 'input', validators)
  const validate = badFields
    ? byAjv(badFields, shape!, use)
    : byLibrary(schema as StandardSchemaV1, shape, use)
  const keys = shape ? [...allBranches(shape).keys] : keysShownBy(schema)
  return {
    shape,
    keys,
    declares(key) {
      if (!shape) return keys.includes(key)
      return allBranches(shape).lists(key) || allBranches(shape).at(key)?.opaque === false
    },
    check(sent, isText, markup) {
      if (!isText && !shape?.family.isSpecial) return validate(sent)
      const fitter = new Fitter(use.limits, markup)
      return validate(fitter.fit(shape, sent, isText), fitter)
    },
  }
}

function writable({ readOnly, ...node }: SchemaObject): SchemaObject {
  return mapSchemas(node, writable)
}

type Validator = (input: unknown, fitter?: Fitter) => Eventually<Outcome>

function byAjv(
  badFields: (value: unknown) => BadField[] | undefined,
  shape: Shape,
  { isPatch, keep = [] }: Purpose,
): Validator {
  const isClean = cleanTests('readOnly')(shape)
  return function validate(input) {
    if (isClean(input)) return { value: input, errors: badFields(input) }
    const filled = prune(shape, input, { by: 'ajv', fill: true, keep })
    const errors = badFields(filled)
    return {
      value: isPatch ? prune(shape, input, { by: 'ajv', fill: false, keep }) : filled,
      errors,
    }
  }
}

function byLibrary(
  schema: StandardSchemaV1,
  shape: Shape | undefined,
  { isPatch, keep = [], isAnswer }: Purpose,
): Validator {
  const run = validatorFor(schema)
  // These two drop undeclared keys by themselves, and know better than we which branch applies.
  const strips = ['zod', 'valibot'].includes(schema['~standard'].vendor)
  const pruning: Pruning = { by: strips ? 'library that strips' : 'library', fill: false, keep }
  const isClean =
    shape && (!strips || (!isAnswer && shape.family.has((node) => node.readOnly)))
      ? cleanTests('readOnly')(shape)
      : undefined
  const mayRecurse = !shape || shape.family.has((node) => node.$ref)

  return function validate(sent, fitter) {
    if (mayRecurse && weigh(sent, 0) > MOST_WEIGHT) {
      throw new LimitExceeded('The input has too many values for how deeply they are nested.')
    }
    const input = !isClean || isClean(sent) ? sent : prune(shape!, sent, pruning)
    return andThen(run(input, fitter), (result) => {
      if (result.issues)
        return {
          errors: onePerField(result.issues, (issue) =>
            toFieldError(shape ? reworded(issue) : issue),
          ),
        }
      return { value: isPatch ? withoutDefaults(shape, input, result.value) : result.value }
    })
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

/** To a caller, who can send only text, "expected date, received string" is no help. */
function reworded(issue: StandardSchemaV1.Issue): StandardSchemaV1.Issue {
  const wantsDate =
    /expected date(?:, received string| but received ")|must be a Date.* \(was (?:a )?string/i
  if (!wantsDate.test(issue.message)) return issue
  const message =
    'must be a date such as 2031-04-05, or a time with its offset, such as 2031-04-05T06:07:08Z'
  return { path: issue.path, message }
}

function toFieldError({ message, path = [] }: StandardSchemaV1.Issue): BadField {
  const keys = Array.from(path, (step) => (typeof step === 'object' ? step.key : step))
  return { detail: message, pointer: pointerTo(keys) }
}

export interface Output {
  shape: Shape | undefined
  filter: ResultFilter
}

export function outputFor(schema: object, validators: Validators): Output {
  const shape = shapeOf(schema, 'output', validators)
  if (shape) return { shape, filter: resultFilter(shape) }

  // Without a JSON Schema, the keys that survive the schema's own validation are the declared ones.
  const run = validatorFor(schema as StandardSchemaV1, true)
  function keepValidatedKeys(result: unknown): unknown {
    const outcome = run(result)
    if (isPending(outcome)) {
      outcome.then(undefined, () => {})
      throw new TypeError('A response schema must be sync, or offer its JSON Schema.')
    }
    if (!outcome.issues) return keysOf(outcome.value, result)
    throw new TypeError('The result does not fit its response schema.', {
      cause: outcome.issues.map(toFieldError),
    })
  }
  return { shape, filter: keepValidatedKeys }
}
