import type { StandardSchemaV1 } from '@standard-schema/spec'
import { type BadField, pointerTo } from '../../../lib/errors/field-error.js'

export function toFieldError({ message, path = [] }: StandardSchemaV1.Issue): BadField {
  const keys = Array.from(path, (step) => (typeof step === 'object' ? step.key : step))
  return { detail: message, pointer: pointerTo(keys) }
}

const WANTS_DATE =
  /expected date(?:, received string| but received ")|must be a Date(?: \(was (?:a )?string\))?$/i

/** To a caller, who can send only text, "expected date, received string" is no help. */
export function explainDate(error: BadField): BadField {
  if (!WANTS_DATE.test(error.detail)) return error
  const detail =
    'must be a date such as 2031-04-05, or a time with its offset, such as 2031-04-05T06:07:08Z'
  return { ...error, detail }
}
