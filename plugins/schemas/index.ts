// Checks each request against its action's schemas, and filters each result by them.

import fp from 'fastify-plugin'
import { endpointsWithin } from '../../lib/map/catalog.js'
import { warn } from '../../lib/map/log.js'
import { type EndpointHook, endpointHooks } from '../../lib/request/plan.js'
import { schemasOf } from './compile.js'
import { Inputs } from './inputs.js'
import { schemaSetOf } from './schema-set.js'

const hook: EndpointHook = {
  async onPlan(plan) {
    const { params, body, response } = await schemasOf(plan.endpoint)
    plan.filterResult = response?.filter
    if (!params && !body) return

    const inputs = new Inputs(plan.endpoint.template.variables, params, body)
    plan.checkInput = (exchange, sent, query) => inputs.check(exchange, sent, query)
    const keys = [...(params?.keys ?? []), ...(body?.keys ?? [])]
    // The longest first, so that `a[b][c]` is not taken for a field of `a[b]`.
    plan.literalNames = keys.filter((key) => key.endsWith(']')).sort((a, b) => b.length - a.length)
  },
}

export const schemas = fp(
  async function schemas(fastify) {
    endpointHooks.add(fastify, hook)
    // Every plan is complete by now, since `resources` was registered first.
    fastify.addHook('onReady', async function nameUnchecked() {
      const scopes = new Set(endpointsWithin(fastify).map(({ scope }) => scope))
      const all = new Set([...scopes].flatMap((scope) => [...schemaSetOf(scope).unchecked]))
      if (all.size > 0)
        warn(
          fastify,
          `nothing checks ${[...all].join(', ')} in the app's schemas. Correct any that is a slip.`,
        )
    })
  },
  { name: 'restmap-schemas', fastify: '5.x' },
)
