// Where failures go besides the response: the log and the app's reporters. Nothing here throws.

import type { FastifyInstance, FastifyRequest } from 'fastify'
import { attempt } from '../support/eventually.js'
import type { Exchange } from './exchange.js'
import { type Fields, isFields } from '../support/objects.js'
import { declared } from '../support/scope.js'
import { currentSettings } from '../map/settings.js'
import { pathOf } from '../support/url.js'
import { Mask } from '../errors/mask.js'

export type Reporter = (error: Error, request: FastifyRequest) => unknown

export function log(
  scope: FastifyInstance,
  message: string,
  details: Fields,
  exchange?: Exchange,
): void {
  try {
    const masked = new Mask(exchange?.secrets).copy(details) as Fields
    if (currentSettings(scope).console) console.error(`restmap: ${message}`, masked)
    else (exchange?.request ?? scope).log.error(masked, message)
  } catch {
    // A throwing getter or a broken logger must not cost the caller its response.
    process.emitWarning(`restmap could not log this: ${message}`)
  }
}

export function logFailure(exchange: Exchange, err: unknown, message: string): void {
  const { request, params } = exchange
  const sent = [request.query, request.body, request.params].filter(isFields)
  const details = {
    err,
    method: request.method,
    path: pathOf(request.url),
    params: params ?? Object.fromEntries(sent.flatMap((fields) => Object.entries(fields))),
  }
  log(request.server, message, details, exchange)
}

/** Tells every reporter, once for each request. */
export function report(exchange: Exchange, error: Error): void {
  if (exchange.reported) return
  exchange.reported = true
  for (const reporter of declared(exchange.request.server, 'reporters')) {
    attempt(
      () => reporter(error, exchange.request),
      () => {},
      (failure) => logFailure(exchange, failure, 'a reporter failed'),
    )
  }
}

/** For an error that comes when the response is already under way, and so cannot become it. */
export function reportLate(exchange: Exchange, error: Error): void {
  logFailure(exchange, error, 'error after the response had begun')
  report(exchange, error)
  const { raw, sent } = exchange.reply
  // Cutting the connection is the only way left to say that the response is incomplete.
  if ((raw.headersSent || sent) && !raw.writableEnded) raw.destroy()
}
