// One face for the two kinds of schema: JSON Schema and Standard Schema. Input is fitted, loses
// its undeclared keys, and is validated. What the validator gives is left alone.
//
//   ?page=2&junk=1   ─►   { page: 2, junk: '1' }   ─►   { page: 2 }   ─►   valid

import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { BadField } from '../../lib/errors/field-error.js'
import { onePerField } from '../../lib/errors/issues.js'
import type { Limits } from '../../lib/formats/depth.js'
import { andThen, type Eventually } from '../../lib/support/eventually.js'
import { type OnLoss, resultFilter, type ResultFilter } from './filter.js'
import { Fitter, type IsText } from './fit.js'
import type { Model } from './json-schema/model.js'
import { mapSchemas, type SchemaObject } from './keywords.js'
import { bareFilter, fieldsShownBy, withSentKeys } from './libraries/bare.js'
import { refuseCostly } from './libraries/cost.js'
import { isStandard } from './libraries/describe.js'
import { explainDate, toFieldError } from './libraries/issues.js'
import { validatorFor } from './libraries/zod-run.js'
import type { Markup } from './markup.js'
import { Matcher } from './matcher.js'
import { allBranches } from './narrow.js'
import { withoutDefaults } from './patch.js'
import { isClosed, pruner } from './prune.js'
import type { SchemaSet } from './schema-set.js'
import type { Shape } from './shape.js'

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

export function checkerFor(given: object, schemaSet: SchemaSet, use: Purpose = {}): Checker {
  const schema = use.isAnswer && !isStandard(given) ? writable(given) : given
  const shape = schemaSet.shapeOf(schema, 'input')
  const validate = isStandard(schema)
    ? byLibrary(schema, shape, use)
    : byAjv(schemaSet.modelOf(shape!), shape!, use)
  const keys = shape ? [...allBranches(shape).keys] : Object.keys(fieldsShownBy(schema))
  const strips = stripsKeys(schema)
  return {
    shape,
    keys,
    declares(key) {
      if (!shape) return keys.includes(key)
      return allBranches(shape).lists(key) || allBranches(shape).at(key)?.opaque === false
    },
    check(sent, isText, markup) {
      if (!isText && !shape?.family.isSpecial) return validate(sent)
      const fitter = new Fitter(use.limits, markup, strips)
      return validate(fitter.fit(shape, sent, isText), fitter)
    },
  }
}

/** These two drop undeclared keys by themselves. */
function stripsKeys(schema: object): boolean {
  return isStandard(schema) && ['zod', 'valibot'].includes(schema['~standard'].vendor)
}

function writable({ readOnly, ...node }: SchemaObject): SchemaObject {
  return mapSchemas(node, writable)
}

type Validator = (input: unknown, fitter?: Fitter) => Eventually<Outcome>

function byAjv(model: Model, shape: Shape, { isPatch, keep }: Purpose): Validator {
  const fill = pruner(shape, 'fill', keep)
  const prune =
    isPatch && shape.family.has((node) => 'default' in node) && pruner(shape, 'bare', keep)
  const closed = isClosed(shape)
  return function validate(input, fitter) {
    if (closed && !fitter && model.isValid(input)) return { value: input, errors: undefined }
    const hasty = new Matcher('json')
    hasty.patience = 2
    let filled = fill(input, hasty)
    let errors = model.badFields(filled)
    // Values that fit no branch were not pruned with care, as they are all but sure to be refused.
    if (!errors && hasty.patience < 0) errors = model.badFields((filled = fill(input)))
    return { value: prune && !errors ? prune(input) : filled, errors }
  }
}

function byLibrary(schema: StandardSchemaV1, shape: Shape | undefined, use: Purpose): Validator {
  const { isPatch, isAnswer, keep } = use
  const { vendor } = schema['~standard']
  const run = validatorFor(schema)
  const strips = stripsKeys(schema)
  const needsPruning = shape && (!strips || (!isAnswer && shape.family.hasReadOnly))
  const prune = needsPruning && pruner(shape, strips ? 'readOnly' : 'library', keep)
  const mayRecurse = !shape || shape.family.has((node) => node.$ref)

  return function validate(sent, fitter) {
    if (mayRecurse) refuseCostly(sent, shape, vendor)
    const input = prune ? prune(sent) : sent
    const preprocessed = isPatch ? new Map() : undefined
    return andThen(run(input, { fitter, isAnswer, keep, preprocessed }), (result) => {
      if (result.issues) {
        const errors = onePerField(result.issues, toFieldError)
        return { errors: shape ? errors.map(explainDate) : errors }
      }
      if (!isPatch) return { value: result.value }
      const { value } = result
      return {
        value: shape
          ? withoutDefaults(shape, input, value, preprocessed!)
          : withSentKeys(schema, input, value),
      }
    })
  }
}

export interface Output {
  shape: Shape | undefined
  filter: ResultFilter
}

export function outputFor(schema: object, schemaSet: SchemaSet, onLoss?: OnLoss): Output {
  const shape = schemaSet.shapeOf(schema, 'output')
  return {
    shape,
    filter: shape ? resultFilter(shape, onLoss) : bareFilter(schema as StandardSchemaV1),
  }
}
