// Makes an endpoint's plan: what the core does, and then what the scope's plugins add to that.

import { Offer } from '../formats/offer.js'
import type { Context } from '../map/context.js'
import { type Endpoint, filtersOf } from '../map/endpoint.js'
import { covers } from '../map/filter.js'
import { offerOf } from '../map/media.js'
import { checkInstance } from '../map/resource.js'
import { endpointHooks, type Plan, sendersOf, type Step } from '../request/plan.js'
import { contextOf } from '../response/context.js'
import { chain } from './chain.js'
import { ANSWERED } from './outcome.js'
import { negotiate } from './pipeline.js'

type Actions = Record<string, (context: Context) => unknown>

/** A plan that a route can hold. It cannot be followed until `completePlan` has run. */
export function beginPlan(endpoint: Endpoint): Plan {
  const { action } = endpoint
  return {
    endpoint,
    offer: new Offer([]),
    senders: [],
    bodyLimit: undefined,
    beforeBody: [],
    literalNames: undefined,
    readBody: ({ request }) => request.body,
    checkInput: undefined,
    afterInput: [],
    instances: undefined,
    run: () => {},
    action: (exchange) => (exchange.instance as Actions)[action]!(contextOf(exchange)),
    filterResult: undefined,
    askToSignIn: undefined,
  }
}

/** Waits for the app to be ready, since a scope may gain formats, filters and tables until then. */
export async function completePlan(plan: Plan): Promise<void> {
  const { scope } = plan.endpoint
  plan.offer = offerOf(scope).plus(plan.endpoint.schemas.produces ?? [])
  plan.senders = sendersOf(scope)
  plan.run = runnerFor(plan.endpoint)
  for (const hook of endpointHooks.distinct(scope)) await hook.onPlan(plan)
  plan.beforeBody.push(negotiate)
}

function runnerFor(endpoint: Endpoint): Step {
  const { resource, action, method } = endpoint
  const filters = filtersOf(endpoint)
  const chainFor = (as: string): Step => chain(filters.filter((one) => covers(one, action, as)))
  const forMethod = chainFor(method)
  const forHead = chainFor('HEAD')
  /** The prototype of the last instance that passed its check. */
  let checked: unknown

  return function runFilters(exchange) {
    const instance = exchange.instance!
    if (typeof resource.handler === 'function' && Object.getPrototypeOf(instance) !== checked) {
      checkInstance(instance, resource)
      checked = Object.getPrototypeOf(instance)
    }
    if (exchange.isTaken) throw ANSWERED
    return exchange.request.method === 'HEAD' ? forHead(exchange) : forMethod(exchange)
  }
}
