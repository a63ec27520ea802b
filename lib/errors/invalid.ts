import { toList } from '../support/objects.js'
import { type FieldError, HttpError, type HttpErrorOptions } from './http-error.js'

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

function flatten(fields: FieldMessages, path: string[]): FieldError[] {
  return Object.entries(fields).flatMap(([key, messages]) =>
    toList<unknown>(messages).every((message) => typeof message === 'string')
      ? { detail: toList<unknown>(messages).join(', '), pointer: pointerTo([...path, key]) }
      : flatten(messages as FieldMessages, [...path, key]),
  )
}

export function pointerTo(path: readonly PropertyKey[]): string {
  const escape = (key: PropertyKey): string =>
    String(key).replaceAll('~', '~0').replaceAll('/', '~1')
  return fragment(path.map((key) => `/${escape(key)}`).join(''))
}

/** A JSON pointer in its URI fragment form. */
export function fragment(pointer: string): string {
  // The trip through a Buffer replaces lone surrogates, on which encodeURI throws.
  return `#${encodeURI(Buffer.from(pointer).toString()).replaceAll('#', '%23')}`
}

/** The plain form of a pointer: `/items/0/qty`. */
export function plainPointer(pointer: string): string {
  return pointer
    .replace(/^#/, '')
    .replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString())
}

export function summarize(errors: readonly FieldError[], most = errors.length): string | undefined {
  if (errors.length === 0) return undefined
  const lines = errors
    .slice(0, most)
    .map(({ pointer, detail }) => `${plainPointer(pointer).slice(1) || 'input'}: ${detail}`)
  if (errors.length > most) lines.push(`and ${errors.length - most} more`)
  return lines.join('; ')
}
