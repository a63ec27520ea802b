// Where failures go besides the response: the log and the app's reporters. Nothing here throws.

import type { FastifyRequest } from 'fastify'
import { log } from '../map/log.js'
import { attempt } from '../support/eventually.js'
import { isFields } from '../support/objects.js'
import { Declaration } from '../support/scope.js'
import { pathOf } from '../support/url.js'
import type { Exchange } from './exchange.js'

export type Reporter = (error: Error, request: FastifyRequest) => unknown

export const reporters = new Declaration<Reporter>('reporters')

export function logFailure(exchange: Exchange, err: unknown, message: string): void {
  const { request, params } = exchange
  const sent = [request.query, request.body, request.params].filter(isFields)
  const details = {
    err,
    method: request.method,
    path: pathOf(request.url),
    params: params ?? Object.fromEntries(sent.flatMap((fields) => Object.entries(fields))),
  }
  log(request.server, message, details, exchange.secrets, request.log)
}

/** Tells every reporter, once for each request. */
export function report(exchange: Exchange, error: Error): void {
  if (exchange.reported) return
  exchange.reported = true
  for (const reporter of reporters.in(exchange.request.server)) {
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
  if ((raw.headersSent || sent) && !raw.writableEnded) {
    // Without an error, HTTP/2 would call it a clean end.
    raw.destroy(exchange.request.raw.httpVersionMajor === 2 ? error : undefined)
  }
}
