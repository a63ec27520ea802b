// All that restmap knows of one request. The steps of the pipeline fill it in, and the app sees a
// part of it through its context.
//
// It also counts who still needs it. The action, each `next()` of an `around` and the rescue each
// take a hold. When the last lets go the exchange is idle, and a pooled instance can go back.

import type { FastifyReply, FastifyRequest } from 'fastify'
import { type Format, JSON_FORMAT } from '../formats/offer.js'
import type { Context } from '../map/context.js'
import type { BodyInfo } from '../map/media.js'
import type { Fields } from '../support/objects.js'
import { hasHungUp, whenOver } from './hang-up.js'
import { type Closable, type Plan, type Sender, sendersOf } from './plan.js'
import { ResponseState } from './response-state.js'

/** The part of a rescue that the reply needs. */
export interface RunningRescue {
  /** The error that it is dealing with. */
  readonly error: Error | undefined
  /** Sees what is given to `reply.send`, and returns true if it has dealt with that. */
  intercepts(payload: unknown): boolean
}

export class Exchange {
  readonly request: FastifyRequest
  readonly state = new ResponseState()
  reply!: FastifyReply
  /** Absent on an ordinary Fastify route. */
  plan: Plan | undefined
  context: Context | undefined

  /** The format of the response. */
  format: Format = JSON_FORMAT
  /** The format that the URL's extension names. */
  extension: Format | undefined
  /** What is known of the body, once one of our parsers has read it. */
  parsed: BodyInfo | undefined
  params: Fields | undefined
  body: unknown
  instance: object | undefined

  /** What the resource's own code threw, while that is on its way through Fastify to the rescue. */
  thrown: Error | undefined
  rescue: RunningRescue | undefined
  closable: Closable | undefined
  /** The `reply.send` that ours stands in front of, which a plugin may have wrapped. */
  fastifySend: FastifyReply['send'] | undefined
  onIdle: ((exchange: Exchange) => void) | undefined

  #holds = 0
  #isIdle = false
  #controller: AbortController | undefined

  constructor(request: FastifyRequest) {
    this.request = request
  }

  /** Fastify's own `request.signal` also aborts when a healthy body has been read. */
  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController()
      whenOver(this.reply, () => hasHungUp(this.reply) && this.abort())
    }
    return this.#controller.signal
  }

  abort(): void {
    this.#controller ??= new AbortController()
    this.#controller.abort()
  }

  get isAnswered(): boolean {
    return this.state.isHandedOver || this.reply.sent || this.reply.raw.headersSent
  }

  /** Whether someone has answered or is answering, so that no action may start. */
  get isTaken(): boolean {
    return this.state.phase === 'rescue' || this.state.progress === 'begun' || this.isAnswered
  }

  /** Whether what is being sent is a success of the action's, which its schemas describe. */
  get isSuccess(): boolean {
    return this.state.phase !== 'rescue' && this.reply.statusCode < 400
  }

  get senders(): readonly Sender[] {
    return this.plan?.senders ?? sendersOf(this.request.server)
  }

  /** Makes sure that a result is closed in the end, if it is a stream. */
  adopt<T>(result: T): T {
    for (const sender of this.senders) sender.adopt(this, result)
    return result
  }

  /** Sends a payload as it is, with the serializer that is set. The `reply.send` is ours, in response/outlet.ts. */
  send(payload?: unknown): void {
    this.state.progress = 'prepared'
    this.reply.send(payload)
  }

  /** Keeps the instance for the resource's own rescue handlers. The rescue releases it. */
  keepForRescue(error: Error): void {
    if (this.#isIdle || this.thrown || this.rescue) return
    this.thrown = error
    this.hold()
  }

  get isIdle(): boolean {
    return this.#isIdle
  }

  /** Marks the start of some of the app's code. Each call needs a `release`. */
  hold(): void {
    this.#holds++
  }

  release(): void {
    if (--this.#holds > 0 || this.#isIdle) return
    this.#isIdle = true
    this.onIdle?.(this)
  }
}

const EXCHANGE = Symbol('restmap.exchange')

export function exchangeOf(
  request: FastifyRequest & { [EXCHANGE]?: Exchange },
  reply?: FastifyReply,
): Exchange {
  const exchange = (request[EXCHANGE] ??= new Exchange(request))
  if (reply) exchange.reply = reply
  return exchange
}
