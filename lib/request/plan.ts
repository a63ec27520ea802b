// What a request to an endpoint will do, decided once, and the seams by which plugins have a say.
//
//   endpointHooks.add(fastify, {
//     onPlan: (plan) => void plan.beforeBody.push(({ request }) => refuseBanned(request.ip)),
//   })

import type { HttpError } from '../errors/http-error.js'
import type { Offer } from '../formats/offer.js'
import type { Endpoint } from '../map/endpoint.js'
import type { InstanceSource } from '../map/pool.js'
import type { Eventually } from '../support/eventually.js'
import type { Fields } from '../support/objects.js'
import { Declaration, perScope } from '../support/scope.js'
import type { Exchange } from './exchange.js'

/** One step of a request. It refuses by throwing, and may be async. */
export type Step = (exchange: Exchange) => Eventually<unknown>

export interface Plan {
  readonly endpoint: Endpoint
  /** The formats that a result may take. */
  offer: Offer
  senders: readonly Sender[]
  /** Fastify's, which is costly to ask for. */
  bodyLimit?: number

  beforeBody: Step[]
  /** The keys that the action's schemas spell with brackets. */
  literalNames?: readonly string[]
  /** The body as it was sent. */
  readBody(exchange: Exchange): unknown
  /** Sets `params` and `body` to what passed a check, where they would be set to what was sent. */
  checkInput?(exchange: Exchange, body: unknown, query: Fields | undefined): Eventually<void>
  afterInput: Step[]
  /** Absent where each request gets the resource's one object, or a new instance. */
  instances?: InstanceSource
  /** The filters, with `callMethod` inside them. Both are from lib/server/chain.ts, and a hook may wrap them. */
  runChain: Step
  callMethod: Step
  /** What may be shown of a result, or of one item of a stream. */
  filterResult?(result: unknown): unknown
  /** The error that asks a guest to sign in, where there is a way to. */
  askToSignIn?(): HttpError
}

export interface EndpointHook {
  /** Runs for each endpoint in the scope when the app gets ready, and may change its plan. */
  onPlan(plan: Plan): Eventually<void>
  /** Who may call the endpoint, for `describeResources`, given what other hooks have said. */
  describeAccess?(endpoint: Endpoint, soFar: string): string
}

export const endpointHooks = new Declaration<EndpointHook>('plugins')

/** Sends the results that are not rendered as one value. */
export interface Sender {
  /** Whether a value is one of those, whatever the action declares. */
  takes(value: unknown): boolean
  /** Returns false for a value that it leaves to the core. */
  send(exchange: Exchange, value: unknown): boolean
  /** Sees each result as the app gives it, since one that is never sent needs closing too. */
  adopt(exchange: Exchange, result: unknown): void
  /** Whether a result goes on with a response whose headers its own code has flushed. */
  resumes(result: unknown): boolean
}

export const senders = new Declaration<Sender>('senders')
export const sendersOf = perScope((scope) => senders.distinct(scope))

/** What a sender has open for one request. */
export interface Closable {
  /**
   * Called when the response is over. Resolves once `app.close()` need not wait for it.
   *
   * @param onClosed to be called when all of the app's code in it has ended, which may be later
   */
  close(onClosed: () => void): Promise<void>
}

/** The key of a route's config that says what the route is for. */
export const ROUTE = Symbol('restmap.route')

export interface ResourceRoute {
  /** Absent on the route that answers OPTIONS and 405. */
  plan?: Plan
  /** Whether it is a second way to an action: by HEAD, or with an extension. */
  isAlias?: boolean
}

export function routeOf(config: object | undefined): ResourceRoute | undefined {
  return (config as { [ROUTE]?: ResourceRoute } | undefined)?.[ROUTE]
}
