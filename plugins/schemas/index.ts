// Checks each request against its action's schemas, and filters each result by them.

import fp from 'fastify-plugin'
import { type EndpointHook, endpointHooks } from '../../lib/request/plan.js'
import { noteFiles } from '../form/multipart.js'
import { schemasOf } from './compile.js'
import { Inputs } from './inputs.js'
import type { SchemaObject } from './keywords.js'

const hook: EndpointHook = {
  async onPlan(plan) {
    const { params, body, response } = await schemasOf(plan.endpoint)
    plan.filterResult = response?.filter
    if (!params && !body) return

    const inputs = new Inputs(plan.endpoint.template.variables, params, body)
    plan.checkInput = (exchange, sent, query) => inputs.check(exchange, sent, query)
    const isFile = (node: SchemaObject): boolean => node['x-restmap-native'] === 'file'
    if (params?.shape?.family.has(isFile) || body?.shape?.family.has(isFile))
      plan.beforeBody.push(({ request }) => noteFiles(request))
  },
}

export const schemas = fp(async (fastify) => endpointHooks.add(fastify, hook), {
  name: 'restmap-schemas',
  fastify: '5.x',
})
