// Fastify's error handler. It gives the error to rescue handlers in turn, the nearest first, until
// one answers. What a handler throws goes to the next, and no handler runs twice.
//
//   app.rescue(Declined, (error) => new Conflict(error.message))   // Declined ─► 409

import type { FastifyReply, FastifyRequest } from 'fastify'
import { asError, codeOf, expected, isTimeout, withStatus } from '../errors/convert.js'
import { HttpError } from '../errors/http-error.js'
import { findRescuer, type Rescuer, type RescueRule, rescueRules } from '../map/rescue-table.js'
import { type Exchange, exchangeOf, type RunningRescue } from '../request/exchange.js'
import { hasHungUp } from '../request/hang-up.js'
import { logFailure, report, reportLate } from '../request/report.js'
import { contextOf } from '../response/context.js'
import { lendReply } from '../response/lend-reply.js'
import { interceptSends } from '../response/outlet.js'
import { attempt } from '../support/eventually.js'
import { perScope } from '../support/scope.js'
import { apology } from './error-body.js'
import { lastResort } from './last-resort.js'
import { asRefusal, isFromApp } from './origin.js'
import { resetReply, sendError, sendOwnBody, sendStatus } from './send.js'
import { SharedReply } from './shared-reply.js'

const rulesOf = perScope((scope) => rescueRules.layers(scope))

/** The layers of rules, nearest first. */
function withScopeRules(own: RescueRule[][], { server }: FastifyRequest): RescueRule[][] {
  return own.length === 0 ? rulesOf(server) : [...own, ...rulesOf(server)]
}

export function handleError(thrown: unknown, request: FastifyRequest, reply: FastifyReply): void {
  const exchange = exchangeOf(request, reply)
  const isCutOff = codeOf(thrown) === 'ERR_STREAM_PREMATURE_CLOSE'
  if (isCutOff && exchange.closable && hasHungUp(reply)) return // its reader left
  if (exchange.rescue) return lastResort(exchange, thrown)
  new Rescue(exchange).start(thrown)
}

/** Whether an action's error is an HttpError below 500, or has a rule like `[RecordNotFound, 404]`. */
export function isClientError({ request, plan, instance }: Exchange, error: Error): boolean {
  if (error instanceof HttpError) return error.status < 500
  const rules = withScopeRules(instance ? plan!.endpoint.resource.rescues : [], request)
  try {
    const { status = 500, catchAll } =
      findRescuer(rules, error, expected(error, true), [])?.rule ?? {}
    return status < 500 && !catchAll
  } catch {
    return false // a getter of the error's has thrown, which the rescue will deal with
  }
}

class Rescue implements RunningRescue {
  error: Error | undefined
  readonly #exchange: Exchange
  /** The resource's rules, if its own code threw. */
  #ownRules: RescueRule[][] = []
  readonly #spent: RescueRule[] = []
  /** The errors so far that are no HttpError. They are logged if the answer is a 5xx. */
  readonly #faults: Error[] = []
  /** The Errors that the handler now running has given to `reply.send`. */
  #errorsSent: Error[] | undefined
  #beganWithTimeout = false
  #shared: SharedReply | undefined

  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  start(thrown: unknown): void {
    const exchange = this.#exchange
    const fromApp = isFromApp(exchange.request)
    exchange.state.enter('rescue')
    exchange.rescue = this
    interceptSends(exchange)
    this.#beganWithTimeout = isTimeout(thrown)
    if (this.#beganWithTimeout && exchange.plan?.filterResult)
      this.#shared = new SharedReply(exchange)

    if (!exchange.thrown) exchange.hold()
    else if (exchange.instance) this.#ownRules = exchange.plan!.endpoint.resource.rescues
    exchange.thrown = undefined
    this.#safely(() => this.#offer(asRefusal(thrown, exchange) ?? thrown, fromApp))
  }

  intercepts(payload: unknown): boolean {
    const { state, reply } = this.#exchange
    if (reply.sent || payload === undefined) return false
    const isError = payload instanceof Error

    // After a timeout, Fastify itself discards what the late action sends.
    const isSecond = state.isHandedOver && (isError || !this.#beganWithTimeout)
    // A hook failed on our answer, or the timeout overtook it. Fastify would show that error's text.
    if (isSecond || isTimeout(payload)) lastResort(this.#exchange, payload)
    else if (isError && this.#errorsSent) this.#errorsSent.push(payload)
    else if (isError || state.isHandedOver) return false
    else return this.#shared?.sendFiltered(payload) ?? false
    return true
  }

  /** Runs one turn, which says whether a handler is still at work. Nothing gets past this. */
  #safely(turn: () => boolean | void): void {
    try {
      if (turn()) return
    } catch (failure) {
      lastResort(this.#exchange, failure)
    }
    this.#exchange.release()
  }

  #offer(thrown: unknown, fromApp: boolean): boolean | void {
    const exchange = this.#exchange
    const error = (this.error = asError(thrown))
    if (exchange.reply.raw.headersSent) return reportLate(exchange, error)
    const known = expected(thrown, fromApp)
    if (error !== known) this.#faults.push(error)
    resetReply(exchange, known?.status ?? 500)

    const rules = withScopeRules(this.#ownRules, exchange.request)
    const rescuer = rules.length > 0 ? findRescuer(rules, error, known, this.#spent) : undefined
    if (!rescuer) return this.#answer(known, undefined)
    const { status = 500 } = rescuer.rule
    const isOnlyStatus = status < 500 && !(rescuer.error instanceof HttpError)
    if (isOnlyStatus && sendStatus(exchange, status)) return
    this.#run(rescuer, known)
    return true
  }

  #run({ rule, error }: Rescuer, known: HttpError | undefined): void {
    const exchange = this.#exchange
    const isOwn = this.#ownRules.some((rules) => rules.includes(rule))
    const sent: Error[] = (this.#errorsSent = [])
    this.#spent.push(rule)
    if (error instanceof HttpError) exchange.reply.raw.statusCode = error.status
    // On an ordinary route, a handler may hold the reply by other means than its context.
    if (!exchange.plan) lendReply(exchange)

    const passOn = (thrown: unknown): boolean | void => {
      if (exchange.isAnswered) return reportLate(exchange, asError(thrown))
      return this.#offer(thrown, thrown !== this.error || !known)
    }
    const take = (returned: unknown): boolean | void => {
      const result = sent.at(-1) ?? returned
      if (sent.length > 0) exchange.state.cancelDeferral()
      if (result instanceof HttpError) return this.#answer(result, undefined)
      if (result instanceof Error) return passOn(result)
      return this.#answer(error instanceof HttpError ? error : known, result)
    }
    const end = (turn: () => boolean | void): void => {
      this.#errorsSent = undefined
      this.#safely(turn)
    }
    attempt(
      () =>
        rule.handle.call(
          isOwn ? exchange.instance : undefined,
          error as never,
          this.#shared?.context ?? contextOf(exchange),
        ),
      (returned) => end(() => take(returned)),
      (thrown) => end(() => passOn(thrown)),
    )
  }

  /** Sends a handler's own body if there is one, else the error in the error format. */
  #answer(known: HttpError | undefined, body: unknown): void {
    const exchange = this.#exchange
    const { reply, state, isAnswered } = exchange
    const status = state.hasStatus || isAnswered ? reply.statusCode : (known?.status ?? 500)
    if (status >= 500) this.#record(known)
    if (isAnswered) return void exchange.adopt(body)
    if (body === undefined && this.#willSend(status)) return

    if (body !== undefined || status < 400) {
      if (known && !state.hasStatus) reply.headers(known.headers)
      return sendOwnBody(exchange, status, body)
    }
    if (known || status !== 500) return sendError(exchange, withStatus(known ?? this.error, status))
    sendError(exchange, ...apology(exchange, this.error!))
  }

  /** A handler that returns `reply` will send, unless it is an arrow that only sets something. */
  #willSend(status: number): boolean {
    const { isDeferred, hasStatus, returnedSetter } = this.#exchange.state
    if (hasStatus) return isDeferred && status !== 204 && status < 400
    return isDeferred && !returnedSetter
  }

  #record(known: HttpError | undefined): void {
    const exchange = this.#exchange
    // A 503 from a full pool is an answer. A 500, or a 5xx with a cause, hides a fault.
    const hidesFault = known && (known.status === 500 || known.cause !== undefined)
    if (hidesFault && this.#faults.length === 0) this.#faults.push(known)
    for (const fault of new Set(this.#faults)) logFailure(exchange, fault, 'request failed')
    report(exchange, this.error!)
  }
}
