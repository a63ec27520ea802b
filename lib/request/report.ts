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

const reported = new WeakSet<Exchange>()
/** Texts to keep out of a request's log, beside those that a key gives away. */
export const secrets = new WeakMap<Exchange, string[]>()

export function logFailure(exchange: Exchange, err: unknown, message: string): void {
  const { request, params } = exchange
  const sent = [request.query, request.body, request.params].filter(isFields)
  const details = {
    err,
    method: request.method,
    path: pathOf(request.url),
    params: params ?? Object.fromEntries(sent.flatMap((fields) => Object.entries(fields))),
  }
  log(request.server, message, details, secrets.get(exchange), request.log)
}

/** Tells every reporter, once for each request. */
export function report(exchange: Exchange, error: Error): void {
  if (reported.has(exchange)) return
  reported.add(exchange)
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
  if ((raw.headersSent || sent) && !raw.writableEnded) cut(exchange, error)
}

/** The only way left to say that a response is incomplete. */
function cut({ request, reply }: Exchange, error: Error): void {
  const { httpVersion, socket } = request.raw
  // HTTP/1.0 takes a closed connection for a clean end, and HTTP/2 a stream closed without an error.
  if (httpVersion === '1.0' && socket?.remotePort && !('encrypted' in socket))
    socket.resetAndDestroy()
  reply.raw.destroy(httpVersion === '2.0' ? error : undefined)
}
