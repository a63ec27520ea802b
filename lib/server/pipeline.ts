// The steps of a request, in order, each with what it refuses. Before them, the router and the
// onRequest hooks have matched the path (404, 405, 414) and signed the caller in (401).

import { asError } from '../errors/convert.js'
import { NotAcceptable } from '../errors/statuses.js'
import { EVENT_STREAM } from '../../plugins/streams/events.js'
import type { Exchange } from '../request/exchange.js'
import { noteSends } from '../response/watch-reply.js'
import { attempt, isPending } from '../support/eventually.js'
import { contextOf } from '../response/context.js'
import { answer, fail } from './outcome.js'
import { fitsTemplate } from './paths.js'
import type { Plan } from './plan.js'

/** Before any hook that follows `onRequest`, and before Fastify reads the body (400, 413, 415). */
export function admit(plan: Plan, exchange: Exchange, next: typeof serve): void {
  const { request, reply } = exchange
  plan.equip(exchange)
  if (!fitsTemplate(plan.endpoint.template, request)) return void reply.callNotFound()
  if (!plan.access.isGoverned) return negotiate(plan, exchange, next)
  attempt(
    () => plan.access.checkGrants(request.principal), // 401, 403
    (rules) => {
      exchange.rules = rules
      negotiate(plan, exchange, next)
    },
    (error) => fail(exchange, error),
  )
}

function negotiate(plan: Plan, exchange: Exchange, next: typeof serve): void {
  const { offer } = plan
  const { extension, request } = exchange
  const format = extension ? offer.forType(extension.type) : offer.forAccept(request.headers.accept)
  if (!format) {
    return fail(
      exchange,
      new NotAcceptable(`Accept allows none of the types on offer: ${offer.types.join(', ')}.`),
    ) // 406
  }
  exchange.format = format
  next(plan, exchange)
}

const STEPS: ((plan: Plan, exchange: Exchange, previous: never) => unknown)[] = [
  (plan, exchange) => plan.inputs.read(exchange), // 400, 422
  (plan, exchange) => exchange.rules && plan.access.checkRules(exchange.rules, contextOf(exchange)), // 403
  (plan, exchange) => plan.instanceFor(exchange), // 503
  (plan, exchange, instance) => plan.act(exchange, instance), // the filters and the action
]

export function serve(plan: Plan, exchange: Exchange): void {
  exchange.fate.pass('filters')
  plan.traffic.enter(exchange)
  // A feed may wait long for its first event. Any other action gets to finish.
  if (plan.isFeed && exchange.format.type === EVENT_STREAM) plan.traffic.watchLive(exchange)
  run(plan, exchange, 0, undefined)
}

/** Runs the steps from `at`, waiting only for one that is async. An error skips to the answer. */
function run(plan: Plan, exchange: Exchange, at: number, value: unknown): void {
  try {
    while (at < STEPS.length) {
      value = STEPS[at++]!(plan, exchange, value as never)
      if (!isPending(value)) continue
      // While the action waits its turn, a timeout or a hook may answer in its place.
      if (exchange.fate.turn === 'filters') noteSends(exchange)
      return void Promise.resolve(value).then(
        (result) => run(plan, exchange, at, result),
        (error) => run(plan, exchange, STEPS.length, asError(error)),
      )
    }
  } catch (error) {
    value = asError(error)
  }
  plan.traffic.warnIfClosing(exchange)
  if (!exchange.upgrade || exchange.fate.turn !== 'action') answer(exchange, value)
  exchange.onAnswered?.()
  exchange.release() // the instance goes back once nothing else holds it
}
