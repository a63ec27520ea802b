import type { FastifyRequest } from 'fastify'
import { type Fields, toList } from '../support/objects.js'
import { messagesOf, pathTo, plainPointer } from './field-error.js'
import type { HttpError } from './http-error.js'
import { summarize } from './invalid.js'

export type ErrorFormat =
  | 'problem'
  | 'jsonapi'
  | 'envelope'
  | 'rails'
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

  rails(error: HttpError, stack?: string): Fields {
    const errors = new Map<string, string[]>()
    for (const [key, message] of railsMessages(error))
      errors.set(key, [...(errors.get(key) ?? []), message])
    return { errors: Object.fromEntries(errors), stack }
  },
}

function railsMessages({ title, detail, errors }: HttpError): [key: string, message: string][] {
  const own =
    errors.length === 0 ? (detail ?? title) : detail === summarize(errors, 3) ? undefined : detail
  return [
    ...toList(own).map((message): [string, string] => ['base', message]),
    ...errors.flatMap((field) =>
      (messagesOf(field) ?? [field.detail]).map((message): [string, string] => [
        pathTo(field.pointer).join('.') || 'base',
        message,
      ]),
    ),
  ]
}

/** "Name is taken". ActiveResource finds the field again by Rails's `humanize`, so this follows it. */
export function fullMessages(error: HttpError): string[] {
  return railsMessages(error).map(([key, message]) => {
    const words = key
      .replace(/^_+|_id$/g, '')
      .replace(/[._]/g, ' ')
      .toLowerCase()
    return key === 'base' ? message : `${words.charAt(0).toUpperCase()}${words.slice(1)} ${message}`
  })
}

/** A schema for a whole JSON:API document points into `/data` already. */
function attributePointer(pointer: string): string {
  if (pointer === '') return '/data'
  const whole = /^\/data\/(?:attributes|relationships|type|id)(?:\/|$)/.test(pointer)
  return whole ? pointer : `/data/attributes${pointer}`
}
