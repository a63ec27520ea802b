// Two plugins take a route's handler over, and need the pipeline run in their own way.

import type { preHandlerHookHandler, RouteOptions } from 'fastify'
import { asError } from '../errors/convert.js'
import { type Exchange, exchangeOf } from '../request/exchange.js'
import { untilOver } from '../request/hang-up.js'
import type { Plan } from '../request/plan.js'
import { recover } from '../support/eventually.js'
import { toList } from '../support/objects.js'
import { serve } from './pipeline.js'
import type { Traffic } from './traffic.js'

export function optionsForPlugins(plan: Plan, traffic: Traffic): Partial<RouteOptions> {
  const { route } = plan.endpoint
  return {
    ...('sse' in route && forSse(traffic)),
    ...('wsHandler' in route && forWebSocket(plan, traffic)),
  }
}

/** Runs the pipeline where what it throws would not reach Fastify. */
async function serveAndSend(exchange: Exchange, traffic: Traffic): Promise<void> {
  const error = await recover(() => serve(exchange, traffic), asError)
  if (error) exchange.reply.send(error)
}

/** @fastify/sse ends its response when the handler ends, and takes no result for an empty one. */
function forSse(traffic: Traffic): Partial<RouteOptions> {
  return {
    async handler(request, reply) {
      const exchange = exchangeOf(request)
      await serveAndSend(exchange, traffic)
      if (!reply.raw.headersSent || exchange.state.isHandedOver) await untilOver(reply)
    },
  }
}

/** @fastify/websocket replaces the handler, so schemas, rules and filters get their turn before it. */
function forWebSocket(plan: Plan, traffic: Traffic): object {
  const { method, route } = plan.endpoint
  if (method !== 'GET') return { wsHandler: undefined }

  const checkUpgrade: preHandlerHookHandler = (request, _, done) => {
    if (!Reflect.get(request, 'ws')) return done()
    const exchange = exchangeOf(request)
    function upgrade(): void {
      exchange.state.progress = 'upgraded'
      done()
    }
    exchange.plan = { ...plan, callMethod: upgrade }
    void serveAndSend(exchange, traffic)
  }
  return { preHandler: [...toList(route.preHandler), checkUpgrade] }
}
