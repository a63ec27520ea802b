// When the app takes `reply` from its context, a few of that reply's methods are replaced, so that
// restmap learns what the app does with it. A request that leaves `reply` alone pays nothing.

import type { FastifyReply } from 'fastify'
import { type Exchange, exchangeOf } from '../request/exchange.js'
import { whenOver } from '../request/hang-up.js'
import { type Fields, lineage } from '../support/objects.js'
import { sendValue } from './respond.js'
import { setSuccessStatus } from './success.js'

export function watchReply(exchange: Exchange): FastifyReply {
  const { reply } = exchange
  if (exchange.originalSend) return reply
  exchange.originalSend = reply.send
  reply.send = send
  reply.code = reply.status = code
  reply.header = header
  reply.then = then
  reply.callNotFound = callNotFound
  const methods = pluginMethodsOf(Object.getPrototypeOf(reply))
  for (const name in methods)
    if (!Object.hasOwn(reply, name)) Reflect.set(reply, name, methods[name])
  return reply
}

/** Learns only that someone has sent, a hook or a timeout say. `reply.sent` waits for async hooks. */
export function noteSends({ reply }: Exchange): void {
  if (!Object.hasOwn(reply, 'send')) reply.send = sendAsItIs
}

function sendAsItIs(this: FastifyReply, payload?: unknown): FastifyReply {
  exchangeOf(this.request).fate.send()
  return (Object.getPrototypeOf(this) as FastifyReply).send.call(this, payload)
}

function callNotFound(this: FastifyReply): void {
  exchangeOf(this.request).fate.notePlugin(true)
  return (Object.getPrototypeOf(this) as FastifyReply).callNotFound.call(this)
}

/** Of @fastify/static, @fastify/view and @fastify/reply-from. They send after they have returned. */
const SENDS_LATER = ['sendFile', 'download', 'view', 'from']
const watchedByPrototype = new WeakMap<object, Fields>()

/** The methods that plugins have added to replies, each noting that it was called. */
function pluginMethodsOf(prototype: object): Fields {
  let watched = watchedByPrototype.get(prototype)
  if (watched) return watched
  watchedByPrototype.set(prototype, (watched = {}))
  const added = lineage(prototype).filter((link) => 'send' in link && !Object.hasOwn(link, 'send'))
  for (const link of added.reverse()) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(link))) {
      // Setting a cookie is setting a header.
      if (typeof value !== 'function' || /^constructor$|cookie/i.test(name)) continue
      watched[name] = function watchedMethod(this: FastifyReply, ...given: unknown[]) {
        if (this?.request) exchangeOf(this.request).fate.notePlugin(SENDS_LATER.includes(name))
        return value.apply(this, given)
      }
    }
  }
  return watched
}

/** An object that the app sends by itself is still filtered, and rendered in the chosen format. */
function send(this: FastifyReply, ...given: [payload?: unknown]): FastifyReply {
  const exchange = exchangeOf(this.request)
  const [payload] = given
  // Fastify sends what an async handler resolves to, even while that handler's error is being rescued.
  if (exchange.fate.turn === 'rescue' && given.length === 1 && payload === undefined) return this
  const asItIs = payload === undefined || typeof payload === 'string' || payload instanceof Error
  if (exchange.errorsSent && payload instanceof Error) exchange.errorsSent.push(payload)
  else {
    const isResult = exchange.fate.turn === 'action' && !(payload instanceof Error)
    if (isResult && (!asItIs || exchange.endpoint!.schemas.status))
      setSuccessStatus(exchange, payload)
    if (asItIs) exchange.send(payload)
    else sendValue(exchange, payload)
  }
  return this
}

function code(this: FastifyReply, status: number): FastifyReply {
  exchangeOf(this.request).fate.noteStatus()
  return (Object.getPrototypeOf(this) as FastifyReply).code.call(this, status)
}

function header(this: FastifyReply, name: string, value: unknown): FastifyReply {
  exchangeOf(this.request).fate.noteHeader()
  return (Object.getPrototypeOf(this) as FastifyReply).header.call(this, name, value)
}

/** Fastify's own never settles after a hang-up, which would keep a pooled instance for ever. */
function then(this: FastifyReply, settle: () => void): void {
  const exchange = exchangeOf(this.request)
  if (exchange.responding && !this.sent) return whenOver(this, settle)
  exchange.fate.promise()
  settle()
}
