// The Fastify routes of one template: its actions, HEAD, OPTIONS and 405.

import { Readable } from 'node:stream'
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify'
import { codeOf } from '../errors/convert.js'
import { allowHeader, methodNotAllowed } from '../map/allow.js'
import type { Endpoint } from '../map/endpoint.js'
import { ACCESS_STEPS } from '../map/filter.js'
import { exchangeOf } from '../request/exchange.js'
import { type Plan, ROUTE } from '../request/plan.js'
import { handleError } from '../rescue/rescue.js'
import { interceptSends } from '../response/outlet.js'
import { memoize } from '../support/cache.js'
import { toList } from '../support/objects.js'
import { SetupError } from '../support/setup.js'
import { optionsForPlugins } from './hosted.js'
import { fitsTemplate, type RouterPath, routerPaths } from './paths.js'
import { admit, serve, throwIfFault } from './pipeline.js'
import type { Traffic } from './traffic.js'

export function addRoutes(scope: FastifyInstance, plans: Plan[], traffic: Traffic): void {
  const endpoints = plans.map((plan) => plan.endpoint)
  const { template, resource } = endpoints[0]!
  try {
    for (const path of routerPaths(endpoints[0]!)) {
      for (const plan of plans) {
        scope.route(actionRoute(plan, path, traffic))
        if (plan.endpoint.method === 'GET')
          scope.route(headRoute(actionRoute(plan, path, traffic), plan))
      }
      scope.route(otherMethodsRoute(endpoints, path))
    }
  } catch (cause) {
    if (codeOf(cause) !== 'FST_ERR_DUPLICATED_ROUTE') throw cause
    throw new SetupError(
      `${resource.label} needs every method of ${template.text}, but another route has one. Make that route an action, or move it.`,
      { cause },
    )
  }
}

function actionRoute(plan: Plan, path: RouterPath, traffic: Traffic): RouteOptions {
  const { endpoint } = plan
  const options = endpoint.route
  // Each route gets lists of its own, since plugins add their hooks to them in place.
  const own = Object.fromEntries(
    Object.entries(options).map(([key, value]) => [key, Array.isArray(value) ? [...value] : value]),
  )
  return {
    ...own,
    method: endpoint.method,
    url: path.url,
    constraints: { ...options.constraints, ...path.constraints },
    config: { ...options.config, skip: endpoint.skip, [ROUTE]: { plan, isAlias: path.isTwin } },
    exposeHeadRoute: false,
    // On the route itself, since an instance is held until it has run.
    errorHandler: handleError,
    // For @fastify/compress: restmap inflates bodies itself, and only for a caller who is let in.
    decompress: false,
    // `tidy` gives the path's variables their own names, and takes an extension off.
    onRequest: [...toList(path.tidy), ...toList(options.onRequest)],
    preParsing: [
      function admitRequest(request, reply, _payload, done) {
        if (request.raw.headers['content-type'] !== undefined) ignoreTypeOfNothing(request)
        const exchange = exchangeOf(request, reply)
        exchange.plan = plan
        admit(exchange, done)
      },
      ...toList(options.preParsing),
    ],
    handler: handlerFor(traffic),
    ...optionsForPlugins(plan, traffic), // nothing, except on an SSE or WebSocket route
  } as RouteOptions
}

/** One for all routes, since each object of a route's own is a cache miss in a large app. */
const handlerFor = memoize((traffic: Traffic) => {
  return function serveRequest(request: FastifyRequest) {
    const exchange = exchangeOf(request)
    return throwIfFault(exchange, serve(exchange, traffic))
  }
})

/** Fastify refuses a Content-Type that it cannot parse, even where there is no body. */
function ignoreTypeOfNothing(request: FastifyRequest): void {
  const { headers } = request.raw
  const isEmpty =
    (headers['content-length'] ?? '0') === '0' && headers['transfer-encoding'] === undefined
  if (isEmpty && request.mediaType === undefined) delete headers['content-type']
}

/** Fastify's own HEAD route reads a stream to its end, and puts a length on 204 and 304. */
function headRoute(route: RouteOptions, plan: Plan): RouteOptions {
  return {
    ...route,
    method: 'HEAD',
    config: { ...route.config, [ROUTE]: { plan, isAlias: true } } as object,
    onSend: [...toList(route.onSend), dropBody],
  }
}

function dropBody(
  _: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: (error: null, body: null) => void,
): void {
  let body = payload
  if (body instanceof Response) {
    reply.code(body.status).headers(Object.fromEntries(body.headers))
    body = body.body
  }
  if (body instanceof Readable) body.destroy()
  else if (body instanceof ReadableStream) body.cancel().catch(() => {})
  else if (
    (typeof body === 'string' || Buffer.isBuffer(body)) &&
    ![204, 304].includes(reply.statusCode)
  ) {
    reply.header('content-length', Buffer.byteLength(body))
  }
  done(null, null)
}

/** Without a route of its own, a method would fall through to a template with a variable. */
function otherMethodsRoute(endpoints: Endpoint[], path: RouterPath): RouteOptions {
  const { scope, template, route: options } = endpoints[0]!
  const allow = allowHeader(endpoints)
  const taken = allow.split(', ').slice(0, -1)
  const { cors } = (options.config ?? {}) as { cors?: object | false }

  // Answered from onRequest, since Fastify reads the body before it runs a handler.
  function answerOther(request: FastifyRequest, reply: FastifyReply): void {
    interceptSends(exchangeOf(request, reply))
    if (!fitsTemplate(template, request)) reply.callNotFound()
    else if (request.method === 'OPTIONS') reply.code(204).send()
    else throw methodNotAllowed(request.method, allow)
  }

  return {
    method: scope.supportedMethods.filter((method) => !taken.includes(method)),
    url: path.url,
    constraints: { ...options.constraints, ...path.constraints },
    // @fastify/cors answers OPTIONS before we do, with a 400 if it is no preflight.
    config: {
      [ROUTE]: {},
      skip: ACCESS_STEPS,
      cors: cors === false ? cors : { ...cors, strictPreflight: false },
    } as object,
    exposeHeadRoute: false,
    onRequest: [...toList(path.tidy), answerOther],
    onSend(request, reply, _payload, done) {
      if (request.method === 'OPTIONS' && reply.statusCode < 300) reply.header('allow', allow)
      done()
    },
    handler: answerOther,
    errorHandler: handleError,
  } as RouteOptions
}
