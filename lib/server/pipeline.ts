// The steps of a request, in order, each with what it refuses. Before them, the router and the
// onRequest hooks have matched the path (404, 405, 414) and signed the caller in (401).
//
// A step is awaited only if it gives a promise, so a request whose own code is sync makes none.
// Without plugins, `beforeBody` and `afterInput` are empty, and `readBody` gives `request.body`.

import type { FastifyReply } from 'fastify'
import { asError } from '../errors/convert.js'
import { NotAcceptable } from '../errors/statuses.js'
import { checkInstance, type ResourceClass } from '../map/resource.js'
import type { Exchange } from '../request/exchange.js'
import { untilOver, whenOver } from '../request/hang-up.js'
import { mergeParams, readQuery } from '../request/params.js'
import { isClientError } from '../rescue/rescue.js'
import { interceptSends } from '../response/outlet.js'
import { andThen, type Eventually, inOrder, isPending } from '../support/eventually.js'
import type { Fields } from '../support/objects.js'
import { answer, ANSWERED, sendFailure } from './outcome.js'
import { fitsTemplate } from './paths.js'
import type { Traffic } from './traffic.js'

/** The route's preParsing hook. Fastify then reads the body (400, 413, 415), and calls `serve`. */
export function admit(exchange: Exchange, done: () => void): void {
  const { request, reply, plan } = exchange
  interceptSends(exchange) // from here on `reply.send` is ours, in response/outlet.ts
  if (!fitsTemplate(plan!.endpoint.template, request)) return void reply.callNotFound()
  const fail = (thrown: unknown): void => sendFailure(exchange, thrown)
  try {
    const granted = inOrder(plan!.beforeBody, exchange) // 401, 403
    if (isPending(granted)) return void granted.then(() => negotiate(exchange)).then(done, fail)
    negotiate(exchange) // 406
  } catch (thrown) {
    return fail(thrown)
  }
  done()
}

function negotiate(exchange: Exchange): void {
  const { extension, request, plan } = exchange
  const { offer } = plan!
  const format = extension ? offer.forType(extension.type) : offer.forAccept(request.headers.accept)
  if (!format)
    throw new NotAcceptable(`Accept allows none of the types on offer: ${offer.types.join(', ')}.`)
  exchange.format = format
}

/** Nothing once the request is answered, or else the error for Fastify to send. */
type Outcome = Eventually<Error | void>

/** The work of the route's handler. It gives a promise while the action runs, for a tracer to see. */
export function serve(exchange: Exchange, traffic: Traffic): Outcome {
  // Fastify goes on after a hook or a timeout has answered, while that answer is in an onSend hook.
  if (exchange.isTaken) return
  exchange.state.enter('filters')
  traffic.enter(exchange)
  exchange.hold()

  try {
    const ready = prepare(exchange)
    if (isPending(ready)) return later(exchange, traffic, ready, act)
  } catch (thrown) {
    return finish(exchange, traffic, asError(thrown))
  }
  return act(exchange, traffic)
}

function prepare(exchange: Exchange): Eventually<void> {
  const { afterInput } = exchange.plan!
  let ready = readInput(exchange) // 400, 422
  if (afterInput.length > 0) ready = andThen(ready, () => inOrder(afterInput, exchange)) // 403
  return isPending(ready) ? ready.then(() => getInstance(exchange)) : getInstance(exchange) // 503
}

/** Sets what the action reads as `params` and `body`. */
function readInput(exchange: Exchange): Eventually<void> {
  const plan = exchange.plan!
  const body = plan.readBody(exchange)
  const query = readQuery(exchange)
  if (plan.checkInput) return plan.checkInput(exchange, body, query)
  const path = exchange.request.params as Fields
  exchange.params = mergeParams(body, query, path, plan.endpoint.template.variables)
  exchange.body = body
}

function getInstance(exchange: Exchange): Eventually<void> {
  const { instances, endpoint } = exchange.plan!
  const { handler } = endpoint.resource
  if (typeof handler !== 'function') return void (exchange.instance = handler)
  const made =
    instances?.acquire(new Caller(exchange.reply)) ?? new (handler as ResourceClass)(endpoint.scope)
  return andThen(made, (instance) => void (exchange.instance = instance))
}

/** Runs the filters and the action. A sync result is sent at once, before other code can change it. */
function act(exchange: Exchange, traffic: Traffic): Outcome {
  const plan = exchange.plan!
  const { resource } = plan.endpoint
  let result: unknown
  try {
    if (exchange.instance !== resource.handler) checkInstance(exchange.instance!, resource)
    if (exchange.isTaken) throw ANSWERED
    result = plan.runChain(exchange) // in chain.ts: without filters, `startAction`
    if (isPending(result)) return later(exchange, traffic, result, finish)
  } catch (thrown) {
    result = asError(thrown)
  }
  return finish(exchange, traffic, result)
}

/** Answers with the action's result, or with what a step threw. */
function finish(exchange: Exchange, traffic: Traffic, result: unknown): Error | undefined {
  traffic.warnIfClosing(exchange)
  try {
    return answer(exchange, result) // sends the response, in outcome.ts
  } finally {
    exchange.release() // the instance goes back once nothing else holds it
  }
}

/** Goes on with `next` once a promise has its value, or finishes with its error. */
function later(
  exchange: Exchange,
  traffic: Traffic,
  pending: PromiseLike<unknown>,
  next: (exchange: Exchange, traffic: Traffic, value: unknown) => Outcome,
): Outcome {
  function forFastify(outcome: Outcome): Outcome {
    // Fastify answers for an async handler that resolves before the app has sent.
    if (!outcome && !exchange.isAnswered) return untilOver(exchange.reply)
    return throwIfFault(exchange, outcome)
  }
  return Promise.resolve(pending).then(
    (value) => forFastify(next(exchange, traffic, value)),
    (thrown) => forFastify(finish(exchange, traffic, asError(thrown))),
  )
}

/**
 * Thrown or returned, the error goes to Fastify. A fault is thrown, for a tracer to record, and a 4xx
 * is far cheaper to return. Were it sent from here, a wrapper of the handler could send a second time.
 */
export function throwIfFault(exchange: Exchange, outcome: Outcome): Outcome {
  if (outcome instanceof Error && !isClientError(exchange, outcome)) throw outcome
  return outcome
}

/** One who waits for a pool, and leaves its queue when the response is over, whoever ended it. */
class Caller {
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
