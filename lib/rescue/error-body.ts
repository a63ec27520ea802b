// An error's body in the app's error format.

import { ERROR_BODIES, type ErrorFormat } from '../errors/bodies.js'
import { APOLOGY } from '../errors/convert.js'
import type { HttpError } from '../errors/http-error.js'
import { InternalServerError } from '../errors/statuses.js'
import { writeJson } from '../formats/json.js'
import { JSON_FORMAT, render, type Rendered } from '../formats/offer.js'
import { errorRenderersOf } from '../map/media.js'
import { settingsOf } from '../map/settings.js'
import type { Exchange } from '../request/exchange.js'
import { logFailure } from '../request/report.js'

/** The 500 for an unexpected error, and the stack to show under `debug`. */
export function apology({ request }: Exchange, cause: Error): [HttpError, stack?: string] {
  const { debug } = settingsOf(request.server)
  return [
    new InternalServerError(debug ? cause.message : APOLOGY, { cause }),
    debug ? cause.stack : undefined,
  ]
}

/** If the app's own format fails, or writing its body does, problem details take its place. */
export function writeErrorBody<T>(
  exchange: Exchange,
  error: HttpError,
  stack: string | undefined,
  write: (body: unknown, name: ErrorFormat) => T,
): T {
  const { request, format } = exchange
  const { errorFormat } = settingsOf(request.server)
  try {
    if (typeof errorFormat === 'string')
      return write(ERROR_BODIES[errorFormat](error, stack), errorFormat)
    const body = errorFormat(error, request, format.type)
    if (body instanceof Promise) body.catch(() => {})
    else if (body !== undefined) return write(body, errorFormat)
    throw new TypeError('errorFormat must return the body, and must not be async.')
  } catch (failure) {
    logFailure(exchange, failure, 'the error format failed')
    return write(ERROR_BODIES.problem(error, stack), 'problem')
  }
}

export function renderError(exchange: Exchange, error: HttpError, stack?: string): Rendered {
  const { request, format } = exchange
  return writeErrorBody(exchange, error, stack, (body, errorFormat): Rendered => {
    for (const renderOwn of errorRenderersOf(request.server)) {
      const rendered = renderOwn(format, error, body, errorFormat)
      if (rendered) return rendered
    }
    const [type, text] = renderOrJson(exchange, body)
    const isProblemJson = errorFormat === 'problem' && type === JSON_FORMAT.header
    return [isProblemJson ? 'application/problem+json; charset=utf-8' : type, text]
  })
}

export function renderOrJson({ format, request }: Exchange, body: unknown): Rendered {
  try {
    const rendered = render(format, body, request)
    return [typeof rendered === 'string' ? format.header : format.type, rendered]
  } catch {
    // A format such as CSV may well have no way to write an error.
    return [JSON_FORMAT.header, writeJson(body)]
  }
}
