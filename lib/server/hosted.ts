// Two plugins take a route's handler over, and need the pipeline run in their own way.

import type { preHandlerHookHandler, RouteOptions } from 'fastify'
import { exchangeOf } from '../request/exchange.js'
import { whenOver } from '../request/hang-up.js'
import { toList } from '../support/objects.js'
import { serve } from './pipeline.js'
import type { Plan } from './plan.js'

export function forPlugins(plan: Plan): Partial<RouteOptions> {
  const { route } = plan.endpoint
  return { ...('sse' in route && forSse(plan)), ...('wsHandler' in route && forWebSocket(plan)) }
}

/** @fastify/sse ends its response when the handler ends, and takes no result for an empty one. */
function forSse(plan: Plan): Partial<RouteOptions> {
  return {
    async handler(request, reply) {
      const exchange = exchangeOf(request)
      await new Promise<void>((onAnswered) => serve(plan, Object.assign(exchange, { onAnswered })))
      if (!reply.raw.headersSent || exchange.sources)
        await new Promise<void>((resolve) => whenOver(reply, resolve))
    },
  }
}

/** @fastify/websocket replaces the handler, so schemas, rules and filters get their turn before it. */
function forWebSocket(plan: Plan): object {
  const { method, route } = plan.endpoint
  if (method !== 'GET') return { wsHandler: undefined }
  const guardUpgrade: preHandlerHookHandler = (request, _, upgrade) =>
    Reflect.get(request, 'ws')
      ? serve(plan, Object.assign(exchangeOf(request), { upgrade }))
      : upgrade()
  return { preHandler: [...toList(route.preHandler), guardUpgrade] }
}
