// Fastify's error handler: gives the error to rescue handlers in turn, until one answers.

import type { FastifyReply, FastifyRequest } from 'fastify'
import { asError, expected, withStatus } from '../errors/convert.js'
import { HttpError } from '../errors/http-error.js'
import {
  findRescuer,
  type Rescuer,
  type RescueRule,
  rescueRules,
} from '../map/rescue-table.js'
import { type Exchange, exchangeOf } from '../request/exchange.js'
import { hasHungUp } from '../request/hang-up.js'
import { logFailure, report, reportLate } from '../request/report.js'
import { apology } from '../response/error-body.js'
import { watchReply } from '../response/watch-reply.js'
import { attempt } from '../support/eventually.js'
import { perScope } from '../support/scope.js'
import { contextOf } from '../response/context.js'
import { asRefusal, isFromApp } from './origin.js'
import { guard, lastResort, resetReply, sendBody, sendError, sendStatus } from './send.js'

const rulesOf = perScope((scope) => rescueRules.layers(scope))

export function handleError(thrown: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const exchange = exchangeOf(request, reply)
  // A response stream that was cut off because its reader left.
  const cutOff = (thrown as { code?: unknown } | undefined)?.code === 'ERR_STREAM_PREMATURE_CLOSE'
  if (cutOff && exchange.sources && hasHungUp(reply)) return
  if (exchange.fate.turn === 'rescue') return lastResort(exchange, thrown)
  const fromApp = isFromApp(request)
  exchange.fate.pass('rescue')
  // The pipeline, when it passes an error on, keeps the instance for us.
  if (!exchange.rescues) exchange.hold()
  new Rescue(exchange).start(thrown, fromApp)
}

class Rescue {
  readonly #exchange: Exchange
  readonly #spent: RescueRule[] = []
  /** The errors so far that are no HttpError. They are logged if the answer is a 5xx. */
  readonly #faults = new Set<Error>()

  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  start(thrown: unknown, fromApp: boolean): void {
    this.#step(() => this.#offer(asRefusal(thrown, this.#exchange) ?? thrown, fromApp))
  }

  /** Runs one step, which says whether a handler is still at work. Nothing gets past this. */
  #step(step: () => boolean | void): void {
    try {
      if (step()) return
    } catch (failure) {
      lastResort(this.#exchange, failure)
    }
    this.#exchange.release()
  }

  #offer(thrown: unknown, fromApp: boolean): boolean | void {
    const exchange = this.#exchange
    const error = (exchange.error = asError(thrown))
    if (exchange.reply.raw.headersSent) return reportLate(exchange, error)
    const known = expected(thrown, fromApp)
    if (error !== known) this.#faults.add(error)
    resetReply(exchange, known?.status ?? 500)

    const scoped = rulesOf(exchange.request.server)
    const rules = exchange.rescues?.length ? [...exchange.rescues, ...scoped] : scoped
    const rescuer = rules.length > 0 ? findRescuer(rules, error, known, this.#spent) : undefined
    if (!rescuer) return this.#answer(known, undefined)
    const { status = 500 } = rescuer.rule
    if (status < 500 && !(rescuer.error instanceof HttpError) && sendStatus(exchange, status))
      return
    this.#run(rescuer, known)
    return true
  }

  #run({ rule, error }: Rescuer, known: HttpError | undefined): void {
    const exchange = this.#exchange
    this.#spent.push(rule)
    if (!exchange.endpoint) watchReply(exchange)
    const passOn = (thrown: unknown): boolean | void =>
      exchange.responding
        ? reportLate(exchange, asError(thrown))
        : this.#offer(thrown, thrown !== exchange.error || !known)
    if (error instanceof HttpError) exchange.reply.raw.statusCode = error.status
    const owner = exchange.rescues?.some((own) => own.includes(rule))
      ? exchange.instance
      : undefined
    const sent: Error[] = (exchange.errorsSent = [])
    const ended = (step: () => boolean | void): void => {
      exchange.errorsSent = undefined
      this.#step(step)
    }
    attempt(
      () => rule.handle.call(owner, error as never, contextOf(exchange)),
      (returned) =>
        ended(() => {
          const result = sent.at(-1) ?? returned
          if (sent.length > 0) exchange.fate.dropPromise()
          if (result instanceof HttpError) return this.#answer(result, undefined)
          if (result instanceof Error) return passOn(result)
          return this.#answer(error instanceof HttpError ? error : known, result)
        }),
      (thrown) => ended(() => passOn(thrown)),
    )
  }

  /** Sends a handler's own body if there is one, else the error in the error format. */
  #answer(known: HttpError | undefined, body: unknown): void {
    const exchange = this.#exchange
    const { reply } = exchange
    const { statusSet, promised } = exchange.fate
    const status = statusSet || exchange.responding ? reply.statusCode : (known?.status ?? 500)
    if (status >= 500) this.#record(known)
    // A handler that returns `reply` will send, unless it is an arrow that only sets a status.
    const onlyStatus = statusSet && (status === 204 || status >= 400)
    if (exchange.responding) return guard(exchange, status)
    if (promised && body === undefined && !onlyStatus) return

    if (body !== undefined || status < 400) {
      if (known && !statusSet) reply.headers(known.headers)
      return sendBody(exchange, status, body)
    }
    if (known || status !== 500)
      return sendError(exchange, withStatus(known ?? exchange.error, status))
    sendError(exchange, ...apology(exchange, exchange.error!))
  }

  #record(known: HttpError | undefined): void {
    const exchange = this.#exchange
    // A 503 from a full pool is an answer. A 500, or a 5xx with a cause, hides a fault.
    const hidesFault = known && (known.status === 500 || known.cause !== undefined)
    if (hidesFault && this.#faults.size === 0) this.#faults.add(known)
    for (const fault of this.#faults) logFailure(exchange, fault, 'request failed')
    report(exchange, exchange.error!)
  }
}
