import type { FastifyReply, FastifyRequest } from 'fastify'
import { Access } from '../../plugins/authorize/access.js'
import { AccessDenied } from '../errors/refusals.js'
import type { Context, Principal, State } from '../map/context.js'
import type { Exchange } from '../request/exchange.js'
import { watchReply } from './watch-reply.js'
import type { Fields } from '../support/objects.js'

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
    const { endpoint } = this.#exchange
    throw endpoint ? new Access(endpoint).refusal(undefined) : new AccessDenied()
  }

  get action(): string {
    return this.#exchange.endpoint?.action ?? ''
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
    return watchReply(this.#exchange)
  }
}

export function contextOf(exchange: Exchange): Context {
  return (exchange.context ??= new RequestContext(exchange))
}
