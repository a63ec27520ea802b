// Results that are bytes, or that give values over time: generators, lists under `yields`,
// server-sent events and byte streams.

import fp from 'fastify-plugin'
import { asError, isAbort } from '../../lib/errors/convert.js'
import type { Endpoint } from '../../lib/map/endpoint.js'
import type { Exchange } from '../../lib/request/exchange.js'
import { type EndpointHook, endpointHooks, senders, type Step } from '../../lib/request/plan.js'
import { memoize } from '../../lib/support/cache.js'
import { andThen, recover } from '../../lib/support/eventually.js'
import { streamTypesOf } from './encoders.js'
import { EVENT_STREAM } from './events.js'
import { liveStreamsOf, watchLive } from './live.js'
import { streamsOf } from './open-streams.js'
import { streamSender } from './send.js'

type Methods = Record<string, { [Symbol.toStringTag]?: string }>

const hook: EndpointHook = {
  onPlan(plan) {
    const { endpoint } = plan
    const types = streamTypesOf(endpoint)
    plan.offer = plan.offer.plus(types)
    if (mayBeGenerator(endpoint)) plan.callMethod = startingGenerators(plan.callMethod)
    if (types.length > 0) plan.runChain = endingWithTheApp(plan.runChain, endpoint.method === 'GET')
  },
}

export const streams = fp(
  async function streams(fastify) {
    endpointHooks.add(fastify, hook)
    senders.add(fastify, streamSender)
    fastify.addHook('preClose', async () => liveStreamsOf(fastify.server).endAll())
  },
  { name: 'restmap-streams', fastify: '5.x' },
)

function isGenerator(method: Methods[string] | undefined): boolean {
  return method?.[Symbol.toStringTag]?.endsWith('GeneratorFunction') ?? false
}

/** Of a class's action, only an instance can tell. */
function mayBeGenerator({ resource: { handler }, action }: Endpoint): boolean {
  return typeof handler === 'function' || isGenerator((handler as Methods)[action])
}

/** Up to its first yield, a generator is an ordinary action. */
const startingGenerators = memoize((action: Step): Step => {
  return function callAndStart(exchange) {
    const result = action(exchange)
    const method = (exchange.instance as Methods)[exchange.plan!.endpoint.action]
    return isGenerator(method) ? start(result as object, exchange) : result
  }
})

function start(generator: object, exchange: Exchange): unknown {
  return andThen(streamsOf(exchange).sourceOf(generator).prime(), (source) =>
    source.isEmpty && exchange.state.isDeferred ? undefined : source,
  )
}

/** An event stream that `close()` stops before its first event is an empty one, and no failure. */
function endingWithTheApp(run: Step, isFeed: boolean): Step {
  return function runFeed(exchange) {
    // A feed may wait long for its first event. Any other action gets to finish.
    if (isFeed && exchange.format.type === EVENT_STREAM) watchLive(exchange)
    return recover(
      () => run(exchange),
      (thrown) => {
        if (isAbort(asError(thrown)) && streamsOf(exchange).isEnding) return []
        throw thrown
      },
    )
  }
}
