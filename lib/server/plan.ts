import type { FastifyReply } from 'fastify'
import { Access } from '../../plugins/authorize/access.js'
import { noteFiles } from '../../plugins/form/multipart.js'
import type { Offer } from '../formats/offer.js'
import type { Context } from '../map/context.js'
import { type Endpoint, filtersOf } from '../map/endpoint.js'
import { covers } from '../map/filter.js'
import { offerOf } from '../map/media.js'
import { checkInstance, type ResourceClass } from '../map/resource.js'
import { settingsOf } from '../map/settings.js'
import type { Lender } from '../../plugins/pool/instances.js'
import type { Exchange } from '../request/exchange.js'
import { whenOver } from '../request/hang-up.js'
import { hooksOf } from '../request/hooks.js'
import { Inputs } from '../../plugins/schemas/inputs.js'
import { bySchema, ownTypes } from '../../plugins/streams/encoders.js'
import { sourceOf } from '../../plugins/streams/send.js'
import { noteSends } from '../response/watch-reply.js'
import { andThen, type Eventually } from '../support/eventually.js'
import { chain, halt, type Step } from './chain.js'
import { contextOf } from '../response/context.js'
import { ANSWERED } from './outcome.js'
import { compileSchemas } from '../../plugins/schemas/compile.js'
import type { Traffic } from './traffic.js'

type Actions = Record<string, (context: Context) => unknown>

/** All that can be decided about an endpoint before its first request. */
export class Plan {
  readonly endpoint: Endpoint
  readonly traffic: Traffic
  readonly isFeed: boolean
  // These wait for `prepare`, since the scope may gain formats, filters and tables until then.
  access!: Access
  offer!: Offer
  inputs!: Inputs
  #takesFiles = false
  #xmlReader: Exchange['xmlReader'] = false
  #bodyLimit: number | undefined
  #filterResult: Exchange['filterResult']
  #run!: Step
  #runHead!: Step
  lender: Lender<object> | undefined
  /** The prototype of the last instance that passed its check. */
  #checked: unknown
  #isGenerator = false

  constructor(endpoint: Endpoint, traffic: Traffic) {
    this.endpoint = endpoint
    this.traffic = traffic
    this.isFeed =
      endpoint.method === 'GET' &&
      (endpoint.schemas.yields !== undefined || 'sse' in endpoint.route)
  }

  async prepare(): Promise<void> {
    const { endpoint } = this
    const { scope, action, method, template } = endpoint
    const { params, body, response, xmlReader, xmlWriter } = await compileSchemas(endpoint)
    this.access = new Access(endpoint)
    this.offer = offerOf(scope).plus(ownTypes(endpoint))
    if (xmlWriter)
      this.offer = this.offer.map((format) =>
        bySchema(format, xmlWriter, endpoint.schemas.yields !== undefined),
      )
    this.#xmlReader = xmlReader ?? !!(params ?? body)
    this.#takesFiles = [params, body].some((one) =>
      one?.shape?.family.has((node) => node['x-restmap-native'] === 'file'),
    )
    this.#filterResult = response?.filter
    this.inputs = new Inputs({
      variables: template.variables,
      limits: settingsOf(scope),
      params,
      body,
    })

    const filters = filtersOf(endpoint)
    const callAction: Step = (exchange) => {
      if (exchange.fate.isTaken(exchange.reply)) return halt(exchange)
      exchange.fate.pass('action')
      if (exchange.upgrade) return exchange.upgrade()
      const result = (exchange.instance as Actions)[action]!(contextOf(exchange))
      // Up to its first yield, a generator is an ordinary action.
      if (!this.#isGenerator) return result
      return andThen(sourceOf(exchange, result as object).prime(), (source) =>
        source.isEmpty && exchange.fate.promised ? undefined : source,
      )
    }
    const chainFor = (as: string): Step =>
      chain(
        filters.filter((filter) => covers(filter, action, as)),
        callAction,
      )
    this.#run = chainFor(method)
    this.#runHead = chainFor('HEAD')
  }

  /** Gives an exchange what its later steps need of the plan. */
  equip(exchange: Exchange): void {
    const { request } = exchange
    exchange.endpoint = this.endpoint
    exchange.offer = this.offer
    exchange.xmlReader = this.#xmlReader
    exchange.filterResult = this.#filterResult
    exchange.bodyLimit = this.#bodyLimit ??= request.routeOptions.bodyLimit
    const hooks = hooksOf(request)
    if (hooks.handlerTimeout > 0 || hooks.preValidation || hooks.preHandler) noteSends(exchange)
    if (this.#takesFiles) noteFiles(request)
  }

  instanceFor(exchange: Exchange): Eventually<object> {
    if (this.lender) return this.lender.acquire(new Waiter(exchange.reply))
    const { handler } = this.endpoint.resource
    return typeof handler === 'function'
      ? new (handler as ResourceClass)(this.endpoint.scope)
      : handler
  }

  act(exchange: Exchange, instance: object): unknown {
    exchange.instance = instance
    exchange.lender = this.lender
    const prototype: unknown = Object.getPrototypeOf(instance)
    if (prototype !== this.#checked) {
      const { resource, action } = this.endpoint
      if (typeof resource.handler === 'function') checkInstance(instance, resource)
      this.#isGenerator = /GeneratorFunction\]$/.test(
        Object.prototype.toString.call((instance as Actions)[action]),
      )
      this.#checked = prototype
    }
    if (exchange.fate.isTaken(exchange.reply)) throw ANSWERED
    return (exchange.request.method === 'HEAD' ? this.#runHead : this.#run)(exchange)
  }
}

/** For one who waits for a pool. It leaves the queue when the response is over, whoever ended it. */
class Waiter {
  readonly #reply: FastifyReply

  constructor(reply: FastifyReply) {
    this.#reply = reply
  }

  get signal(): AbortSignal {
    const controller = new AbortController()
    whenOver(this.#reply, () => controller.abort(ANSWERED))
    return controller.signal
  }
}
