// The reply as the app gets it. Its methods note in the response's state what the app has done,
// which tells `return reply`, a promise to send, from an arrow that ends in `reply.header(…)`.

import type { FastifyReply } from 'fastify'
import { type Exchange, exchangeOf } from '../request/exchange.js'
import { whenOver } from '../request/hang-up.js'
import { memoize } from '../support/cache.js'
import { type Fields, lineage } from '../support/objects.js'

/** Done only when the app asks for the reply, which most requests never do. */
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
