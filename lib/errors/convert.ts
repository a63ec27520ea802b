// Turns whatever was thrown into an Error, and an Error into the HttpError that it stands for.

import { HttpError, type HttpErrorOptions, isErrorStatus } from './http-error.js'
import { Invalid } from './invalid.js'
import { type SchemaIssue, toFieldErrors } from './issues.js'
import * as refusals from './refusals.js'
import * as statuses from './statuses.js'

export const APOLOGY = 'Sorry, something went wrong on our side.'

type ErrorClass = new (detail?: string, options?: HttpErrorOptions) => HttpError

// `rescue('NoRoute', …)` goes by name, and a minifier renames classes.
for (const [name, Class] of Object.entries({ ...statuses, ...refusals, HttpError, Invalid }))
  Object.defineProperty(Class, 'name', { value: name })

const BY_STATUS = new Map<number, ErrorClass>(
  [...Object.values(statuses), Invalid].map((Class) => [new Class().status, Class]),
)

const BY_FASTIFY_CODE = new Map<unknown, ErrorClass>([
  ['FST_ERR_BAD_URL', refusals.MalformedUrl],
  ['FST_ERR_MAX_PARAM_LENGTH', statuses.UriTooLong],
  ['FST_ERR_CTP_BODY_TOO_LARGE', statuses.PayloadTooLarge],
  ['FST_ERR_CTP_INVALID_CONTENT_LENGTH', refusals.MalformedBody],
  ['FST_ERR_CTP_INVALID_JSON_BODY', refusals.MalformedBody],
])

export function errorFor(status: number, detail?: string, options?: HttpErrorOptions): HttpError {
  const Class = BY_STATUS.get(status)
  return Class ? new Class(detail, options) : new HttpError(status, detail, options)
}

/** The same error under another status. Only an HttpError's text is meant for callers. */
export function withStatus(error: unknown, status: number): HttpError {
  if (!(error instanceof HttpError)) return errorFor(status, undefined, { cause: error })
  if (error.status === status) return error
  const { detail, code, headers, errors } = error
  return errorFor(status, detail, { code, headers, errors, cause: error })
}

export function asError(thrown: unknown): Error {
  if (thrown instanceof Error) return thrown
  return new Error('A value that is not an Error was thrown.', { cause: thrown })
}

interface Foreign {
  statusCode?: unknown
  code?: unknown
  message?: unknown
  expose?: unknown
  headers?: HttpErrorOptions['headers']
  validation?: SchemaIssue[]
}

/**
 * The HttpError that a thrown value stands for, or undefined if it is unexpected. A `statusCode`
 * from the app's own code is not enough: it may be an upstream server's answer to us.
 */
export function expected(thrown: unknown, fromApp: boolean): HttpError | undefined {
  if (thrown instanceof HttpError) return thrown
  if (typeof thrown !== 'object' || thrown === null) return undefined
  const { statusCode: status, code, message, expose, headers, validation } = thrown as Foreign
  const fromFastify = typeof code === 'string' && code.startsWith('FST_')
  if (!isErrorStatus(status) || (fromApp && !fromFastify && expose !== true)) return undefined
  if (status === 500 && expose !== true) return undefined

  if (code === 'FST_ERR_VALIDATION' && Array.isArray(validation)) {
    return new Invalid({}, { errors: toFieldErrors(validation), cause: thrown })
  }
  const visible = expose === true || (status < 500 && expose !== false)
  const detail = visible && typeof message === 'string' ? message : undefined
  const Class = BY_FASTIFY_CODE.get(code)
  if (Class) return new Class(detail, { cause: thrown })
  const ownCode =
    visible && (typeof code === 'string' || typeof code === 'number') ? code : undefined
  return errorFor(status, detail, { code: ownCode, headers, cause: thrown })
}

export function isAbort(error: Error): boolean {
  try {
    return error.name === 'AbortError' || (error.cause as Error | undefined)?.name === 'AbortError'
  } catch {
    return false // a getter has thrown, and the request must still come to its end
  }
}

export function codeOf(thrown: unknown): unknown {
  return (thrown as { code?: unknown } | null | undefined)?.code
}

/** Whether it is the error of Fastify's `handlerTimeout`. */
export function isTimeout(thrown: unknown): boolean {
  return thrown instanceof Error && codeOf(thrown) === 'FST_ERR_HANDLER_TIMEOUT'
}
