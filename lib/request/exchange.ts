import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Rule } from '../../plugins/authorize/role-table.js'
import { type Format, JSON_FORMAT, type Offer } from '../formats/offer.js'
import type { SchemaReader } from '../../plugins/xml/document/read.js'
import type { Context } from '../map/context.js'
import type { Endpoint } from '../map/endpoint.js'
import type { RescueRule } from '../map/rescue-table.js'
import type { Lender } from '../../plugins/pool/instances.js'
import type { Fields } from '../support/objects.js'
import type { Source } from '../../plugins/streams/source.js'
import { Fate } from './response-state.js'
import { hasHungUp, whenOver } from './hang-up.js'

const key = Symbol('restmap.exchange')

type Carrier = FastifyRequest & { [key]?: Exchange }

/** What looks after a request while the app's code runs for it. */
export interface Keeper {
  /** That code has all ended. */
  onIdle(exchange: Exchange): void
  /** The response is an event stream, which may never end by itself. */
  watchLive(exchange: Exchange): void
}

/** All that restmap knows of one request. The app sees the part that `context` shows. */
export class Exchange {
  readonly request: FastifyRequest
  readonly fate = new Fate()
  reply!: FastifyReply
  context: Context | undefined
  endpoint: Endpoint | undefined

  offer: Offer | undefined
  format: Format = JSON_FORMAT
  /** The XML reader of the action's schema, or else whether it has a schema. */
  xmlReader: SchemaReader | boolean = false
  filterResult: ((result: unknown) => unknown) | undefined
  bodyLimit: number | undefined
  /** The format that the URL's extension names. */
  extension: Format | undefined
  /** What our parser made of the body. Text is fitted to schemas. */
  parsed: 'text' | 'values' | undefined
  params: Fields | undefined
  body: unknown
  /** For each role table that grants only by ownership, the rules of which one must pass. */
  rules: Rule[][] | undefined

  instance: object | undefined
  /** The pool that the instance goes back to. */
  lender: Lender<object> | undefined
  /** The resource's own rescue rules, nearest first, once a filter or the action has thrown. */
  rescues: RescueRule[][] | undefined

  /** The error that the rescue is dealing with. */
  error: Error | undefined
  /** The Errors that the rescue handler now running has given to `reply.send`. */
  errorsSent: Error[] | undefined
  reported = false
  /** Texts to keep out of the log, beside those that a key gives away. */
  secrets: string[] | undefined
  /** The streams that the app has returned. Present too where bytes are on their way out. */
  sources: Map<object, Source> | undefined
  /** Whether the app is closing, and this is an event stream that must end. */
  isEnding = false
  /** Fastify's `reply.send`, once ours stands in its place. */
  originalSend: FastifyReply['send'] | undefined

  keeper: Keeper | undefined
  /** On a WebSocket's upgrade, what takes the place of the action. */
  upgrade: (() => void) | undefined
  /** Called when the pipeline has done with it. */
  onAnswered: (() => void) | undefined
  #holds = 0
  #isIdle = false
  #controller: AbortController | undefined

  constructor(request: FastifyRequest) {
    this.request = request
  }

  /** Fastify's own `request.signal` also aborts when a healthy body has been read. */
  get signal(): AbortSignal {
    if (!this.#controller) {
      const controller = (this.#controller = new AbortController())
      whenOver(this.reply, () => hasHungUp(this.reply) && controller.abort())
    }
    return this.#controller.signal
  }

  /** Ends an event stream as if it had no more to say, so that its client reconnects. */
  endStreams(): void {
    this.isEnding = true
    ;(this.reply as { sse?: { close?(): void } }).sse?.close?.()
    for (const source of this.sources?.values() ?? []) source.stop()
    if (this.endpoint!.schemas.yields !== undefined && !this.signal.aborted)
      this.#controller!.abort()
  }

  get responding(): boolean {
    return this.fate.isAnswered(this.reply)
  }

  /** Hands a payload to Fastify as it is. */
  send(payload?: unknown): void {
    this.fate.send()
    try {
      ;(this.originalSend ?? this.reply.send).call(this.reply, payload)
    } catch (error) {
      this.fate.reopen()
      throw error
    }
  }

  /** Whether the app's code for this request has all ended. */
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
    this.keeper?.onIdle(this)
  }
}

export function exchangeOf(request: Carrier, reply?: FastifyReply): Exchange {
  const exchange = (request[key] ??= new Exchange(request))
  if (reply) exchange.reply = reply
  return exchange
}
