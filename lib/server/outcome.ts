// What becomes of an action's result, or of its error. Neither function throws.

import { asError, isAbort } from '../errors/convert.js'
import type { Exchange } from '../request/exchange.js'
import { hasHungUp } from '../request/hang-up.js'
import { hooksOf } from '../request/hooks.js'
import { reportLate } from '../request/report.js'
import { sendValue } from '../response/respond.js'
import { adopt } from '../../plugins/streams/send.js'
import { setSuccessStatus } from '../response/success.js'
import { Source } from '../../plugins/streams/source.js'
import { handleError } from '../rescue/handle.js'

/** Unwinds the pipeline of a request that something else, a timeout say, has answered. */
export const ANSWERED = new Error('The request has been answered already.')

export function answer(exchange: Exchange, result: unknown): void {
  if (result instanceof Error) return fail(exchange, result)
  const { reply } = exchange
  // A generator may have flushed the headers by itself, before its first yield.
  const goesOn = result instanceof Source && exchange.fate.isOpenTo('action') && !reply.sent
  if (exchange.fate.isTaken(reply) && !goesOn) return void adopt(exchange, result)
  // `return reply` means that the app will send, unless its status leaves nothing to send.
  if (exchange.fate.promised && result === undefined && reply.statusCode !== 204) return

  try {
    setSuccessStatus(exchange, result)
    if (result === undefined) exchange.send()
    else sendValue(exchange, result)
  } catch (error) {
    adopt(exchange, result)
    fail(exchange, error)
  }
}

export function fail(exchange: Exchange, thrown: unknown): void {
  const error = asError(thrown)
  // Giving up because the caller left is no failure, and there is no one to answer.
  if (error === ANSWERED || (isAbort(error) && (hasHungUp(exchange.reply) || exchange.isEnding))) {
    if (exchange.isEnding && !exchange.responding) answer(exchange, [])
    return
  }
  if (exchange.responding || exchange.fate.turn === 'rescue') return reportLate(exchange, error)

  exchange.fate.pass('filters')
  exchange.rescues = exchange.instance ? exchange.endpoint!.resource.rescues : []
  exchange.hold() // the error handler releases it
  // Going through Fastify lets onError hooks run, and lets it deal with a hook that fails.
  const { onError, onSend, handlerTimeout, errorHandler } = hooksOf(exchange.request)
  if (!onError && !onSend && handlerTimeout === 0 && errorHandler?.func === handleError)
    return handleError(error, exchange.request, exchange.reply)
  try {
    exchange.send(error)
  } catch (failure) {
    reportLate(exchange, asError(failure))
    exchange.release()
  }
}
