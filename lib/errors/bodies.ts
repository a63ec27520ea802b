import type { FastifyRequest } from 'fastify'
import type { Fields } from '../support/objects.js'
import { plainPointer } from './field-error.js'
import type { HttpError } from './http-error.js'
import { summarize } from './invalid.js'

export type ErrorFormat =
  | 'problem'
  | 'jsonapi'
  | 'envelope'
  | ((error: HttpError, request: FastifyRequest, format: string) => unknown)

/** The built-in error bodies. `stack` is given only under `debug`. */
export const ERROR_BODIES = {
  problem({ title, status, detail, code, errors }: HttpError, stack?: string): Fields {
    return {
      type: 'about:blank',
      title,
      status,
      detail,
      code,
      errors: errors.length > 0 ? errors : undefined,
      stack,
    }
  },

  jsonapi({ title, status, detail, code, errors }: HttpError, stack?: string): Fields {
    const shared = { status: String(status), code: String(code), title }
    if (errors.length === 0) return { errors: [{ ...shared, detail, meta: stack && { stack } }] }
    return {
      errors: errors.map((field) => ({
        ...shared,
        detail: field.detail,
        source:
          field.parameter === undefined
            ? { pointer: attributePointer(plainPointer(field.pointer)) }
            : { parameter: field.parameter },
      })),
    }
  },

  envelope({ title, detail, code, errors }: HttpError, stack?: string): Fields {
    // This format has no list of fields, so the message names them all.
    const own = detail === summarize(errors, 3) ? undefined : detail
    const message = [own, summarize(errors)].filter(Boolean).join(' ') || title
    return { status: 'error', code, message, stack }
  },
}

/** A schema for a whole JSON:API document points into `/data` already. */
function attributePointer(pointer: string): string {
  if (pointer === '') return '/data'
  const whole = /^\/data\/(?:attributes|relationships|type|id)(?:\/|$)/.test(pointer)
  return whole ? pointer : `/data/attributes${pointer}`
}
