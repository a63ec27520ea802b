// Makes an endpoint's plan: what the core does, and then what the scope's plugins add to that.
//
// In an app of many routes, each object of a route's own that a request reads is a cache miss. So
// plans share their functions and lists where they can.

import { Offer } from '../formats/offer.js'
import { type Endpoint, filtersOf } from '../map/endpoint.js'
import { covers } from '../map/filter.js'
import { offerOf } from '../map/media.js'
import type { Exchange } from '../request/exchange.js'
import { endpointHooks, type Plan, sendersOf, type Step } from '../request/plan.js'
import { callMethod, chain } from './chain.js'

const NO_STEPS: Step[] = []

/** A plan that a route can hold. It cannot be followed until `completePlan` has run. */
export function beginPlan(endpoint: Endpoint): Plan {
  return {
    endpoint,
    offer: new Offer([]),
    senders: [],
    bodyLimit: undefined,
    beforeBody: [],
    literalNames: undefined,
    readBody: bodyOf,
    checkInput: undefined,
    afterInput: [],
    instances: undefined,
    runChain: chain([]),
    callMethod,
    filterResult: undefined,
    askToSignIn: undefined,
  }
}

/** Waits for the app to be ready, since a scope may gain formats, filters and tables until then. */
export async function completePlan(plan: Plan): Promise<void> {
  const { scope } = plan.endpoint
  plan.offer = offerOf(scope).plus(plan.endpoint.schemas.produces ?? [])
  plan.senders = sendersOf(scope)
  plan.runChain = runnerFor(plan.endpoint)
  for (const hook of endpointHooks.distinct(scope)) await hook.onPlan(plan)
  if (plan.beforeBody.length === 0) plan.beforeBody = NO_STEPS
  if (plan.afterInput.length === 0) plan.afterInput = NO_STEPS
}

function runnerFor(endpoint: Endpoint): Step {
  const { action, method } = endpoint
  const filters = filtersOf(endpoint)
  const chainFor = (as: string): Step => chain(filters.filter((one) => covers(one, action, as)))
  const forMethod = chainFor(method)
  const forHead = chainFor('HEAD')
  if (forHead === forMethod) return forMethod
  return (exchange) => (exchange.request.method === 'HEAD' ? forHead : forMethod)(exchange)
}

function bodyOf({ request }: Exchange): unknown {
  return request.body
}
