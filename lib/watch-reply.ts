// When the app takes `reply` from its context, a few of that reply's methods are replaced, so that
// restmap learns what the app does with it. A request that leaves `reply` alone pays nothing.

import type { FastifyReply } from 'fastify'
import { type Exchange, exchangeOf } from './exchange.js'
import { whenOver } from './hang-up.js'
import { sendValue } from './respond.js'

export function watchReply(exchange: Exchange): void {
  const { reply } = exchange
  exchange.originalSend = reply.send
  reply.send = send
  reply.code = reply.status = code
  reply.then = then
}

/** An object that the app sends by itself is still filtered, and rendered in the chosen format. */
function send(this: FastifyReply, payload?: unknown): FastifyReply {
  const exchange = exchangeOf(this.request)
  const asItIs = payload === undefined || typeof payload === 'string' || payload instanceof Error
  if (asItIs) exchange.send(payload)
  else sendValue(exchange, payload)
  return this
}

function code(this: FastifyReply, status: number): FastifyReply {
  exchangeOf(this.request).statusSet = true
  return (Object.getPrototypeOf(this) as FastifyReply).code.call(this, status)
}

/** Fastify's own never settles after a hang-up, which would keep a pooled instance for ever. */
function then(this: FastifyReply, settle: () => void): void {
  const exchange = exchangeOf(this.request)
  if (exchange.responding && !this.sent) return whenOver(this, settle)
  exchange.deferred = true
  settle()
}
