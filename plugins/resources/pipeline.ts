// The steps of a request, in order, each with what it refuses. Before them, the router and the
// onRequest hooks have matched the path (404, 405, 414) and signed the caller in (401).

import type { FastifyReply, FastifyRequest } from 'fastify'
import { NotAcceptable } from '../../lib/errors/statuses.js'
import { isPending } from '../../lib/support/eventually.js'
import { type Exchange, exchangeOf } from '../../lib/request/exchange.js'
import { answer, fail } from './outcome.js'
import { fitsTemplate } from './paths.js'
import type { Plan } from './plan.js'

/** A preParsing hook. After it, Fastify reads the body (400, 413, 415) and calls `serve`. */
export function admit(
  plan: Plan,
  request: FastifyRequest,
  reply: FastifyReply,
  done: (error?: Error) => void,
): void {
  const exchange = exchangeOf(request, reply)
  exchange.endpoint = plan.endpoint
  exchange.offer = plan.offer
  if (!fitsTemplate(plan.endpoint.template, request)) return void reply.callNotFound()
  run(BEFORE_THE_BODY, plan, exchange, done)
}

export function serve(plan: Plan, request: FastifyRequest): void {
  const exchange = exchangeOf(request)
  exchange.inApp = true
  plan.traffic.enter(exchange)
  run(AFTER_THE_BODY, plan, exchange)
}

type Step = (plan: Plan, exchange: Exchange, previous: never) => unknown

const BEFORE_THE_BODY: Step[] = [
  (plan, exchange) => plan.access.checkGrants(exchange), // 401, 403
  (plan, exchange) => chooseFormat(plan, exchange), // 406
]

const AFTER_THE_BODY: Step[] = [
  (plan, exchange) => plan.inputs.read(exchange), // 400, 422
  (plan, exchange) => plan.access.checkRules(exchange), // 403
  (plan, exchange) => plan.instanceFor(exchange), // 503
  (plan, exchange, instance) => plan.act(exchange, instance), // the filters and the action
]

/** Runs steps, waiting only for one that is async. With no `done` to go on to, it responds. */
function run(
  steps: Step[],
  plan: Plan,
  exchange: Exchange,
  done?: () => void,
  at = 0,
  value?: unknown,
): void {
  let respond = answer
  try {
    while (at < steps.length) {
      value = steps[at++]!(plan, exchange, value as never)
      if (isPending(value)) return resume(steps, plan, exchange, done, at, value)
    }
  } catch (error) {
    respond = fail
    value = error
  }
  if (done) return respond === fail ? fail(exchange, value) : done()
  leave(plan, exchange, respond, value)
}

function resume(
  steps: Step[],
  plan: Plan,
  exchange: Exchange,
  done: (() => void) | undefined,
  at: number,
  pending: PromiseLike<unknown>,
): void {
  Promise.resolve(pending).then(
    (value) => run(steps, plan, exchange, done, at, value),
    (error) => (done ? fail(exchange, error) : leave(plan, exchange, fail, error)),
  )
}

function leave(plan: Plan, exchange: Exchange, respond: typeof answer, outcome: unknown): void {
  plan.traffic.warnIfClosing(exchange)
  respond(exchange, outcome)
  exchange.release() // the instance goes back once nothing else holds it
}

function chooseFormat({ offer }: Plan, exchange: Exchange): void {
  const format = exchange.extension ?? offer.forAccept(exchange.request.headers.accept)
  if (!format)
    throw new NotAcceptable(`Accept allows none of the types on offer: ${offer.types.join(', ')}.`)
  exchange.format = format
}
