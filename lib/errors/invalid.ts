import { toList } from '../support/objects.js'
import { type BadField, plainPointer, pointerTo, withPath } from './field-error.js'
import { HttpError, type HttpErrorOptions } from './http-error.js'

export interface FieldMessages {
  [field: string]: string | readonly string[] | FieldMessages | readonly FieldMessages[]
}

export const MOST_FIELD_ERRORS = 100

/**
 * The 422, with one entry for each bad field.
 *
 * @example
 * throw new Invalid({ title: "can't be blank", address: { zip: 'is unknown' } })
 */
export class Invalid extends HttpError {
  constructor(fields?: FieldMessages | string, options: HttpErrorOptions = {}) {
    const errors = [
      ...(typeof fields === 'object' ? flatten(fields, []) : []),
      ...(options.errors ?? []),
    ]
    super(422, typeof fields === 'string' ? fields : summarize(errors, 3), { ...options, errors })
  }
}

function flatten(fields: FieldMessages, path: string[]): BadField[] {
  return Object.entries(fields).flatMap(([key, messages]) =>
    toList<unknown>(messages).every((message) => typeof message === 'string')
      ? withPath(
          { detail: toList<unknown>(messages).join(', '), pointer: pointerTo([...path, key]) },
          { messages: toList<unknown>(messages) },
        )
      : flatten(messages as FieldMessages, [...path, key]),
  )
}

export function summarize(errors: readonly BadField[], most = errors.length): string | undefined {
  if (errors.length === 0) return undefined
  const lines = errors
    .slice(0, most)
    .map(({ pointer, detail }) => `${plainPointer(pointer).slice(1) || 'input'}: ${detail}`)
  if (errors.length > most) lines.push(`and ${errors.length - most} more`)
  return lines.join('; ')
}
