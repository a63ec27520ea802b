import type { FastifyReply, FastifyRequest } from 'fastify'
import { type Context, RequestContext } from '../map/context.js'
import type { Endpoint } from '../map/endpoint.js'
import type { RescueRule } from '../map/rescue-table.js'
import { type Format, JSON_FORMAT, type Offer } from '../formats/offer.js'
import { hasHungUp, whenOver } from './hang-up.js'
import type { Fields } from '../support/objects.js'
import type { Lender } from '../pool/lender.js'
import type { Rule } from '../access/role-table.js'
import { watchReply } from '../response/watch-reply.js'

const key = Symbol('restmap.exchange')

type Carrier = FastifyRequest & { [key]?: Exchange }

/** All that restmap knows of one request. The app sees the part that `context` shows. */
export class Exchange {
  readonly request: FastifyRequest
  reply!: FastifyReply
  endpoint: Endpoint | undefined

  offer: Offer | undefined
  format: Format = JSON_FORMAT
  /** The format that the URL's extension names. */
  extension: Format | undefined
  /** Whether the body's values are text, to be fitted to schemas. */
  textBody = false
  params: Fields | undefined
  body: unknown
  /** For each role table that grants only by ownership, the rules of which one must pass. */
  rules: Rule[][] | undefined

  instance: object | undefined
  /** The pool that the instance goes back to. */
  lender: Lender<object> | undefined
  /** The resource's own rescue rules, nearest first, once a filter or the action has thrown. */
  rescues: RescueRule[][] | undefined
  /** Whether the app's own handler has begun, so that a `statusCode` is no longer Fastify's. */
  inApp = false

  /** Whether `reply.send` was called. `reply.sent` stays false until async hooks have ended. */
  replied = false
  /** Whether the app returned `reply` itself, and so will send by itself. */
  deferred = false
  /** Whether a filter answered in place of the action. */
  halted = false
  /** Whether the action has been called. */
  acted = false
  statusSet = false
  headerSet = false
  /** Whether the error handler has taken over, and the error that it is dealing with. */
  failed = false
  error: Error | undefined
  /** The Errors that the rescue handler now running has given to `reply.send`. */
  errorsSent: Error[] | undefined
  reported = false
  /** Texts to keep out of the log, beside those that a key gives away. */
  secrets: string[] | undefined
  /** A Buffer or a stream on its way out, which may belong to the instance. */
  payload: object | undefined
  /** Fastify's `reply.send`, once ours stands in its place. */
  originalSend: FastifyReply['send'] | undefined

  /** Runs when the app's code for this request has all ended. */
  onIdle: ((exchange: Exchange) => void) | undefined
  #holds = 0
  #context: Context | undefined
  #signal: AbortSignal | undefined

  constructor(request: FastifyRequest) {
    this.request = request
  }

  get context(): Context {
    return (this.#context ??= new RequestContext(this))
  }

  get watchedReply(): FastifyReply {
    if (!this.originalSend) watchReply(this)
    return this.reply
  }

  /** Fastify's own `request.signal` also aborts when a healthy body has been read. */
  get signal(): AbortSignal {
    if (this.#signal) return this.#signal
    const controller = new AbortController()
    whenOver(this.reply, () => hasHungUp(this.reply) && controller.abort())
    return (this.#signal = controller.signal)
  }

  get responding(): boolean {
    return this.replied || this.reply.sent || this.reply.raw.headersSent
  }

  /** Hands a payload to Fastify as it is. */
  send(payload?: unknown): void {
    this.replied = true
    try {
      ;(this.originalSend ?? this.reply.send).call(this.reply, payload)
    } catch (error) {
      this.replied = false
      throw error
    }
  }

  /** Marks the start of some of the app's code. Each call needs a `release`. */
  hold(): void {
    this.#holds++
  }

  release(): void {
    if (--this.#holds > 0) return
    const { onIdle } = this
    this.onIdle = undefined
    onIdle?.(this)
  }
}

export function exchangeOf(request: Carrier, reply?: FastifyReply): Exchange {
  const exchange = (request[key] ??= new Exchange(request))
  if (reply) exchange.reply = reply
  return exchange
}
