import fp from 'fastify-plugin'
import { routeOf } from '../../lib/request/plan.js'
import { describeOperation, hideOperation } from './swagger.js'

/** Tells @fastify/swagger, if the app has it, what each route of a resource is. */
export const openapi = fp(
  async function openapi(fastify) {
    fastify.addHook('onRoute', function describeRoute({ config }) {
      const route = routeOf(config)
      if (!route) return
      const own = config as { swaggerTransform?: unknown }
      if (!route.plan || route.isAlias) own.swaggerTransform = hideOperation
      else own.swaggerTransform ??= describeOperation(route.plan.endpoint)
    })
  },
  { name: 'restmap-openapi', fastify: '5.x' },
)
