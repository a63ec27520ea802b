// The steps of a request, in order. Fastify reads the body between `admit` and `serve`.

import type { FastifyReply, FastifyRequest } from 'fastify'
import { NotAcceptable } from '../../lib/errors/statuses.js'
import { andThen, attempt, type Eventually } from '../../lib/eventually.js'
import { type Exchange, exchangeOf } from '../../lib/exchange.js'
import { answer, fail } from './outcome.js'
import { fitsTemplate } from './paths.js'
import type { Plan } from './plan.js'

/** Runs after every onRequest hook, so after whichever of them signs the caller in (401). */
export function admit(
  plan: Plan,
  request: FastifyRequest,
  reply: FastifyReply,
  done: (error?: Error) => void,
): void {
  const exchange = exchangeOf(request, reply)
  exchange.endpoint = plan.endpoint
  if (!fitsTemplate(plan.endpoint.template, request)) return void reply.callNotFound() // 400, 404
  attempt(
    () => andThen(plan.access.checkGrants(exchange), () => chooseFormat(plan, exchange)), // 401, 403, 406
    done as () => void,
    (error) => fail(exchange, error),
  )
}

export function serve(plan: Plan, request: FastifyRequest): void {
  const exchange = exchangeOf(request)
  exchange.inApp = true
  plan.traffic.enter(exchange)
  attempt(
    () => andThen(plan.inputs.read(exchange), () => checkOwnership(plan, exchange)), // 400, 422
    (result) => leave(plan, exchange, answer, result),
    (error) => leave(plan, exchange, fail, error),
  )
}

function checkOwnership(plan: Plan, exchange: Exchange): Eventually<unknown> {
  return andThen(plan.access.checkRules(exchange), () => act(plan, exchange)) // 403
}

function act(plan: Plan, exchange: Exchange): Eventually<unknown> {
  return andThen(plan.instanceFor(exchange), (instance) => {
    // 503
    plan.adopt(exchange, instance)
    return (exchange.request.method === 'HEAD' ? plan.runHead : plan.run)(exchange) // filters, action
  })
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
  exchange.offer = offer
  exchange.format = format
}
