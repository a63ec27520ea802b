// The one way out. Our `send` stands in front of Fastify's, and keeps the response's state true
// whoever sends: a hook, a timeout, the app or restmap. What `reply.send({ id: 1 })` does depends on
// that state alone.
//
//   from `exchange.send`    is handed over to Fastify as it is
//   from a hook             goes out as Fastify would send it
//   from the app's code     is filtered and rendered, as if it had been returned
//   during a rescue         is shown to the rescue first

import type { FastifyReply } from 'fastify'
import { type Exchange, exchangeOf } from '../request/exchange.js'
import { reportLate } from '../request/report.js'
import { fitHeadersToHttp2 } from './http2.js'
import { respond } from './respond.js'
import { setSuccessStatus } from './success.js'

/** Puts our `send` in front of the reply's. */
export function interceptSends(exchange: Exchange): void {
  const { request, reply } = exchange
  if (exchange.fastifySend) return
  exchange.fastifySend = reply.send
  // No closure: V8 puts one that is assigned to a property in the old heap, and with it the request.
  reply.send = send
  if (request.raw.httpVersionMajor === 2) fitHeadersToHttp2(reply)
}

function send(this: FastifyReply, ...given: [payload?: unknown]): FastifyReply {
  const exchange = exchangeOf(this.request)
  const { state, rescue } = exchange
  const [payload] = given
  // Fastify sends what an async handler resolves to, though another answer is on its way.
  const isEcho = given.length === 1 && payload === undefined && (rescue || state.isHandedOver)
  const isOurs = state.progress === 'prepared' // `exchange.send` sets this, and then calls us

  if (isOurs) handOver(exchange, payload)
  else if (isEcho || rescue?.intercepts(payload)) return this
  else if (payload instanceof Error) passError(exchange, payload)
  else if (state.phase === 'hooks') handOver(exchange, payload)
  else sendForApp(exchange, payload)
  return this
}

/** Everything reaches Fastify through here, so this is the place for a rule of HTTP. */
function handOver(exchange: Exchange, payload: unknown): void {
  const { reply, state } = exchange
  const isError = payload instanceof Error
  // Node does the same for 204 and 304, but not for 205.
  if (reply.statusCode === 205 && !isError && !(payload instanceof Response)) {
    reply.removeHeader('content-type')
    payload = undefined
  }
  state.progress = isError ? 'failing' : 'sent'
  try {
    exchange.fastifySend!.call(reply, payload)
  } catch (error) {
    state.reopen()
    throw error
  }
}

function passError(exchange: Exchange, error: Error): void {
  const wasOvertaken = error === exchange.thrown && exchange.state.progress === 'sent'
  if (wasOvertaken) reportLate(exchange, error)
  else handOver(exchange, error)
}

function sendForApp(exchange: Exchange, payload: unknown): void {
  const isPlainBody = payload === undefined || typeof payload === 'string'
  const isAction = exchange.state.phase === 'action'
  if (isAction && (!isPlainBody || exchange.plan!.endpoint.schemas.status))
    setSuccessStatus(exchange, payload)
  if (isPlainBody) return handOver(exchange, payload)
  respond(exchange, payload)
  // Fastify has caught what rendering threw. The app's code must fail too, for a transaction to roll back.
  const error = exchange.rescue?.error ?? exchange.thrown
  if (isAction && error && 'serialization' in error && !exchange.isIdle) throw error
}
