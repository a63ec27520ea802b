// Tells an error of the app's own handler from one that Fastify or a plugin's hook raised. Only
// the second kind's `statusCode` is meant for our caller.

import type { FastifyInstance, FastifyRequest } from 'fastify'
import { ENDPOINT } from '../../lib/endpoint.js'
import { exchangeOf } from '../../lib/exchange.js'

const WATCHED = Symbol('restmap.watched')
const BEGUN = Symbol('restmap.begun')
const NEARLY_BEGUN = Symbol('restmap.nearlyBegun')

export function watchHandlers(fastify: FastifyInstance): void {
  fastify.addHook('onRoute', function watchHandler(route) {
    if (route.config && ENDPOINT in route.config) return
    const { handler } = route
    route.config = Object.assign({ [WATCHED]: true }, route.config)
    route.handler = function markedHandler(request, reply) {
      Reflect.set(request, BEGUN, true)
      return handler.call(this, request, reply)
    }
  })

  // Routes added before this plugin loaded are past onRoute. For them, a hook is the closest mark.
  if (fastify.printRoutes().trim() === '(empty tree)') return
  fastify.addHook('preHandler', function markNearlyBegun(request, _, done) {
    Reflect.set(request, NEARLY_BEGUN, true)
    done()
  })
}

export function isFromApp(request: FastifyRequest): boolean {
  if (exchangeOf(request).inApp || BEGUN in request) return true
  if (!(NEARLY_BEGUN in request)) return false
  const { config } = request.routeOptions
  return !(WATCHED in config || ENDPOINT in config)
}
