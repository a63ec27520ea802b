import { Access } from '../../lib/access/access.js'
import type { Offer } from '../../lib/formats/offer.js'
import type { Context } from '../../lib/map/context.js'
import { type Endpoint, filtersOf } from '../../lib/map/endpoint.js'
import { covers } from '../../lib/map/filter.js'
import { offerOf } from '../../lib/map/media.js'
import { checkInstance, type ResourceClass } from '../../lib/map/resource.js'
import { settingsOf } from '../../lib/map/settings.js'
import type { Lender } from '../../lib/pool/lender.js'
import type { Exchange } from '../../lib/request/exchange.js'
import { Inputs } from '../../lib/request/inputs.js'
import type { Eventually } from '../../lib/support/eventually.js'
import { chain, type Step } from './chain.js'
import { contextOf } from './context.js'
import { compileSchemas } from './schemas.js'
import type { Traffic } from './traffic.js'

type Actions = Record<string, (context: Context) => unknown>

/** All that can be decided about an endpoint before its first request. */
export class Plan {
  readonly endpoint: Endpoint
  readonly traffic: Traffic
  // These wait for `prepare`, since the scope may gain formats, filters and tables until then.
  access!: Access
  offer!: Offer
  inputs!: Inputs
  filterResult: Exchange['filterResult']
  #run!: Step
  #runHead!: Step
  lender: Lender<object> | undefined
  #instanceChecked: boolean

  constructor(endpoint: Endpoint, traffic: Traffic) {
    this.endpoint = endpoint
    this.traffic = traffic
    this.#instanceChecked = typeof endpoint.resource.handler !== 'function'
  }

  async prepare(): Promise<void> {
    const { endpoint } = this
    const { scope, action, method, template, schemas } = endpoint
    const { params, body, response } = await compileSchemas(endpoint)
    this.access = new Access(endpoint)
    this.offer = offerOf(scope).plus(schemas.produces ?? [])
    this.filterResult = response?.filter
    this.inputs = new Inputs({
      variables: template.variables,
      limits: settingsOf(scope),
      params,
      body,
    })

    const filters = filtersOf(endpoint)
    const callAction: Step = (exchange) => {
      exchange.fate.pass('action')
      return (exchange.instance as Actions)[action]!(contextOf(exchange))
    }
    const chainFor = (as: string): Step =>
      chain(
        filters.filter((filter) => covers(filter, action, as)),
        callAction,
      )
    this.#run = chainFor(method)
    this.#runHead = chainFor('HEAD')
  }

  instanceFor(exchange: Exchange): Eventually<object> {
    if (this.lender) return this.lender.acquire(exchange)
    const { handler } = this.endpoint.resource
    return typeof handler === 'function'
      ? new (handler as ResourceClass)(this.endpoint.scope)
      : handler
  }

  act(exchange: Exchange, instance: object): unknown {
    exchange.instance = instance
    exchange.lender = this.lender
    if (!this.#instanceChecked) checkInstance(instance, this.endpoint.resource)
    this.#instanceChecked = true
    return (exchange.request.method === 'HEAD' ? this.#runHead : this.#run)(exchange)
  }
}
