// The wrapper around Fastify's reply, which keeps the response's state true whoever sends: a hook,
// a timeout, the app or restmap. What `reply.send({ id: 1 })` does depends on that state alone.
//
//   from `exchange.send`    is finished, and goes to the outlet
//   from a hook             goes out as Fastify would send it
//   from the app's code     is filtered and rendered, as if it had been returned
//   during a rescue         is shown to the rescue first

import type { FastifyReply } from 'fastify'
import { type Exchange, exchangeOf } from '../request/exchange.js'
import { whenOver } from '../request/hang-up.js'
import { reportLate } from '../request/report.js'
import { memoize } from '../support/cache.js'
import { type Fields, lineage } from '../support/objects.js'
import { fitHeadersToHttp2, handOver } from './outlet.js'
import { respond } from './respond.js'
import { setSuccessStatus } from './success.js'

/** Puts our `send` in front of the reply's. */
export function watchSends(exchange: Exchange): void {
  const { request, reply } = exchange
  if (exchange.nextSend) return
  exchange.nextSend = reply.send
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

  if (state.progress === 'ready') handOver(exchange, payload)
  else if (isEcho || rescue?.intercepts(payload)) return this
  else if (payload instanceof Error) passError(exchange, payload)
  else if (state.phase === 'hooks') handOver(exchange, payload)
  else sendForApp(exchange, payload)
  return this
}

function passError(exchange: Exchange, error: Error): void {
  const wasOvertaken = error === exchange.thrown && exchange.state.progress === 'sent'
  if (wasOvertaken) reportLate(exchange, error)
  else handOver(exchange, error)
}

function sendForApp(exchange: Exchange, payload: unknown): void {
  const isFinished = payload === undefined || typeof payload === 'string'
  const isAction = exchange.state.phase === 'action'
  if (isAction && (!isFinished || exchange.plan!.endpoint.schemas.status))
    setSuccessStatus(exchange, payload)
  if (isFinished) return handOver(exchange, payload)
  respond(exchange, payload)
  // Fastify has caught what rendering threw. The app's code must fail too, for a transaction to roll back.
  const error = exchange.rescue?.error ?? exchange.thrown
  if (isAction && error && 'serialization' in error && !exchange.isIdle) throw error
}

/** The reply as the app gets it, whose other methods tell the state too. Most requests never ask. */
export function lendReply({ reply }: Exchange): FastifyReply {
  if (reply.then === then) return reply
  const methods = watchedMethodsOf(Object.getPrototypeOf(reply))
  for (const name in methods)
    if (!Object.hasOwn(reply, name)) Reflect.set(reply, name, methods[name])
  reply.then = then
  return reply
}

/** Fastify's own never settles after a hang-up, which would keep a pooled instance for ever. */
function then(this: FastifyReply, settle: () => void): void {
  const exchange = exchangeOf(this.request)
  if (exchange.isAnswered && !this.sent) return whenOver(this, settle)
  exchange.state.defer(this !== exchange.reply)
  settle()
}

/** The methods that only set something, and return the reply. To set a cookie is to set a header. */
const SETTERS =
  /^(?:code|status|type|serializer|(?:remove)?(?:headers?|trailer)|(?:set|clear)?cookie)$/i
/** The manual's list of methods that send after they have returned. */
const SENDS_LATER = ['sendFile', 'download', 'view', 'from', 'callNotFound']

const watchedMethodsOf = memoize((prototype: object) => {
  const watched: Fields = {}
  for (const link of lineage(prototype).reverse()) {
    // Any method of a plugin's may be one that answers later.
    const isPlugins = 'send' in link && !Object.hasOwn(link, 'send')
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(link))) {
      if (typeof value !== 'function' || name === 'constructor') continue
      if (isPlugins || SETTERS.test(name) || SENDS_LATER.includes(name))
        watched[name] = watch(name, value)
    }
  }
  return watched
})

function watch(name: string, method: (...given: unknown[]) => unknown): unknown {
  const isSetter = SETTERS.test(name)
  const setsStatus = name === 'code' || name === 'status'
  const sendsLater = SENDS_LATER.includes(name)
  return function watchedMethod(this: FastifyReply | undefined, ...given: unknown[]) {
    if (!this?.request) return method.apply(this, given)
    const { state, reply } = exchangeOf(this.request)
    if (name === 'header') state.lastCall = 'header'
    else if (!isSetter) state.lastCall = 'plugin'
    if (setsStatus) state.hasStatus = true
    if (sendsLater) state.begin()
    const result = method.apply(reply, given)
    // The same reply under another identity, so that `then` can tell `=> reply.type(…)` from `return reply`.
    const mayBeAccident = isSetter && (state.phase === 'filters' || state.phase === 'rescue')
    return mayBeAccident && result === reply ? new Proxy(reply, {}) : result
  }
}
