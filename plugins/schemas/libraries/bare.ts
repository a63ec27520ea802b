// A Standard Schema that offers no JSON Schema, as bare valibot and zod/mini. Little can be seen of
// it, so most is learnt from what it makes of a value.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import { isPending } from '../../../lib/support/eventually.js'
import { type Fields, isFields, isObject, setField, toList } from '../../../lib/support/objects.js'
import type { ResultFilter } from '../filter.js'
import { toFieldError } from './issues.js'
import { validatorFor } from './zod-run.js'

/** The schemas of the keys at the top of a zod or valibot schema. A list's items are under '[]'. */
export function fieldsShownBy(schema: unknown, depth = 0): Fields {
  if (Object(schema) !== schema || depth > 20) return {}
  const { entries, shape, _zod, _def } = schema as Record<string, Fields | undefined>
  const holder = (_zod?.def ?? _def ?? schema) as Fields
  const inner = ['options', 'wrapped', 'schema', 'innerType', 'in', 'left', 'right']
    .flatMap((key) => toList(holder[key]))
    .map((one) => fieldsShownBy(one, depth + 1))
  const item = holder.element ?? holder.item
  return Object.assign(item ? { '[]': item } : {}, ...inner, entries ?? shape)
}

/** As a `response`, the keys that survive the schema's own validation are the declared ones. */
export function bareFilter(schema: StandardSchemaV1): ResultFilter {
  const run = validatorFor(schema, true)
  return function keepValidatedKeys(result) {
    const outcome = run(result, { isAnswer: true })
    if (isPending(outcome)) {
      outcome.then(undefined, () => {})
      throw new TypeError('A response schema must be sync, or offer its JSON Schema.')
    }
    if (!outcome.issues) return withKeysOf(outcome.value, result)
    throw new TypeError('The result does not fit its response schema.', {
      cause: outcome.issues.map(toFieldError),
    })
  }
}

/** `value` with only the keys that `model` has, at any depth. */
function withKeysOf(model: unknown, value: unknown): unknown {
  if (Array.isArray(value) && Array.isArray(model))
    return Array.from(value, (item, index) => withKeysOf(model[index], item))
  if (!isObject(value) || value === model || value instanceof Date) return value
  if (!isFields(model)) {
    if (Object(model) === model) return value
    return Array.isArray(value) ? [] : {}
  }
  const kept: Fields = {}
  for (const key of Object.keys(model))
    if (key in value) setField(kept, key, withKeysOf(model[key], (value as Fields)[key]))
  return kept
}

/**
 * For PATCH. Any new key is taken for a default, unless a transform is plain to see: the key holds
 * the value of a declared one that has gone, or all of a nested object's declared keys have gone.
 */
export function withSentKeys(
  schema: unknown,
  sent: unknown,
  value: unknown,
  isTop = true,
): unknown {
  const fields = fieldsShownBy(schema)
  if (Array.isArray(sent) && Array.isArray(value))
    return value.map((item, index) => withSentKeys(fields['[]'], sent[index], item, false))
  if (!isFields(sent) || !isFields(value)) return value

  const showsKeys = Object.keys(fields).length > 0
  const declared = Object.keys(sent).filter((key) => !showsKeys || Object.hasOwn(fields, key))
  const gone = declared.filter((key) => !Object.hasOwn(value, key)).map((key) => sent[key])
  if (!isTop && gone.length > 0 && gone.length === declared.length) return value
  const kept = Object.entries(value)
    .filter(([key, item]) => Object.hasOwn(sent, key) || gone.includes(item))
    .map(([key, item]) => [key, withSentKeys(fields[key], sent[key], item, false)])
  return Object.fromEntries(kept)
}
