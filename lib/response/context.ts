import type { FastifyReply, FastifyRequest } from 'fastify'
import type { HttpError } from '../errors/http-error.js'
import { AccessDenied } from '../errors/refusals.js'
import type { Context, Principal, State } from '../map/context.js'
import type { Exchange } from '../request/exchange.js'
import type { Fields } from '../support/objects.js'
import { lendReply } from './lend-reply.js'

/** Fields are getters, so that a request pays only for those that are read. */
class RequestContext implements Context {
  readonly #exchange: Exchange
  #state: State | undefined

  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  get params(): Fields {
    return (this.#exchange.params ??= { ...(this.request.params as Fields) })
  }

  get body(): unknown {
    return this.#exchange.body
  }

  get principal(): Principal | undefined {
    return this.request.principal ?? undefined
  }

  get user(): Principal {
    const { principal } = this
    if (principal) return principal
    throw refusalOf(this.#exchange)
  }

  get action(): string {
    return this.#exchange.plan?.endpoint.action ?? ''
  }

  get format(): string {
    return this.#exchange.format.type
  }

  get state(): State {
    return (this.#state ??= {} as State)
  }

  get signal(): AbortSignal {
    return this.#exchange.signal
  }

  get request(): FastifyRequest {
    return this.#exchange.request
  }

  get reply(): FastifyReply {
    return lendReply(this.#exchange)
  }
}

export function contextOf(exchange: Exchange): Context {
  return (exchange.context ??= new RequestContext(exchange))
}

/** The error for a caller who may not do this: a 401 for a guest who could sign in, else a 403. */
export function refusalOf({ request, plan }: Exchange): HttpError {
  if (!plan) return new AccessDenied()
  if (!request.principal && plan.askToSignIn) return plan.askToSignIn()
  const { resource, action } = plan.endpoint
  return new AccessDenied(`You may not do this (${resource.name}.${action}).`)
}
