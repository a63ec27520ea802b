// Where an error came from: the app's own handler, Fastify or a plugin's hook, or the caller.
// The `statusCode` of the first kind is not meant for our caller.

import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { HttpError } from '../errors/http-error.js'
import { MalformedBody } from '../errors/refusals.js'
import { type Exchange, exchangeOf } from '../request/exchange.js'
import { hasHungUp } from '../request/hang-up.js'
import { unsupportedType } from '../request/parsers.js'
import { routeOf } from '../request/plan.js'

const WATCHED = Symbol('restmap.watched')
const BEGUN = Symbol('restmap.begun')
const NEARLY_BEGUN = Symbol('restmap.nearlyBegun')

export function watchHandlers(fastify: FastifyInstance): void {
  fastify.addHook('onRoute', function watchHandler(route) {
    if (routeOf(route.config)) return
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
  if (exchangeOf(request).state.phase !== 'hooks' || BEGUN in request) return true
  if (!(NEARLY_BEGUN in request)) return false
  const { config } = request.routeOptions
  return !(WATCHED in config || routeOf(config))
}

/** Our refusal, for a caller's fault that Fastify or @fastify/multipart reports less well. */
export function asRefusal(thrown: unknown, { request, reply }: Exchange): HttpError | undefined {
  if (!(thrown instanceof Error)) return undefined
  const { code, message } = thrown as Error & { code?: unknown }
  if (code === 'FST_ERR_CTP_INVALID_MEDIA_TYPE' && request.server.hasPlugin('restmap'))
    return unsupportedType(request)
  if ('statusCode' in thrown || request.mediaType !== 'multipart/form-data') return undefined
  // Its parser's errors have no status and no code.
  const broken =
    /^Multipart: |unexpected end of multipart data/i.test(message) ||
    (hasHungUp(reply) && !request.raw.complete)
  return broken
    ? new MalformedBody('The body is not whole, valid multipart/form-data.', { cause: thrown })
    : undefined
}
