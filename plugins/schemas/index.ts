// Checks each request against its action's schemas, and filters each result by them.

import fp from 'fastify-plugin'
import { type EndpointHook, endpointHooks } from '../../lib/request/plan.js'
import { schemasOf } from './compile.js'
import { Inputs } from './inputs.js'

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

export const schemas = fp(async (fastify) => endpointHooks.add(fastify, hook), {
  name: 'restmap-schemas',
  fastify: '5.x',
})
