// What becomes of an action's result, or of its error. Nothing here throws: an error is returned, the
// route's handler gives it to Fastify, and after the onError hooks it arrives in rescue/rescue.ts.

import { asError, isAbort } from '../errors/convert.js'
import type { Exchange } from '../request/exchange.js'
import { hasHungUp, whenOver } from '../request/hang-up.js'
import { reportLate } from '../request/report.js'
import { respond } from '../response/respond.js'
import { setSuccessStatus } from '../response/success.js'

/** Unwinds the pipeline of a request that something else, a timeout say, has answered. */
export const ANSWERED = new Error('The request has been answered already.')

/** Sends a result. Returns the error for Fastify to send in its place, if there is one. */
export function answer(exchange: Exchange, result: unknown): Error | undefined {
  if (result instanceof Error) return fail(exchange, result)
  const { reply, state } = exchange
  if (exchange.isTaken && !resumes(exchange, result)) return void exchange.adopt(result)
  // `return reply` means that the app will send, unless its status leaves nothing to send.
  if (state.isDeferred && result === undefined && reply.statusCode !== 204) return undefined

  try {
    setSuccessStatus(exchange, result)
    if (result === undefined) exchange.send()
    else respond(exchange, result)
    return undefined
  } catch (thrown) {
    exchange.adopt(result)
    return fail(exchange, asError(thrown))
  }
}

/** A generator may have flushed the headers by itself, before its first yield. */
function resumes({ reply, state, senders }: Exchange, result: unknown): boolean {
  const isActionsTurn = state.phase === 'action' && state.progress === 'open' && !reply.sent
  return isActionsTurn && senders.some((sender) => sender.resumes(result))
}

/** Returns the error, unless it can no longer be the answer. */
function fail(exchange: Exchange, error: Error): Error | undefined {
  const { reply, state } = exchange
  // Giving up because the caller left is no failure, and there is no one to answer.
  if (isAbort(error) && hasHungUp(reply)) return undefined
  if (error === ANSWERED || error === (exchange.rescue?.error ?? exchange.thrown)) return undefined
  if (exchange.isAnswered || state.phase === 'rescue') return void reportLate(exchange, error)

  state.enter('filters')
  exchange.keepForRescue(error)
  process.nextTick(releaseIfNoRescue, exchange)
  return error
}

/** Most rescues have begun by now, and are spared the listener. */
function releaseIfNoRescue(exchange: Exchange): void {
  if (exchange.thrown) whenOver(exchange.reply, () => setImmediate(expectNoRescue, exchange))
}

/** How long onError hooks may take after a hang-up, and still leave the resource its own rescue. */
const ON_ERROR_MS = 500

/**
 * The response is over, and no rescue has come. A plugin that wraps the handler may have caught the
 * error. And over HTTP/2, Fastify drops one whose onError hooks outlast a hang-up under a timeout.
 */
function expectNoRescue(exchange: Exchange): void {
  function release(): void {
    if (!exchange.thrown) return
    exchange.thrown = undefined
    exchange.release()
  }
  if (exchange.state.progress === 'failing') setTimeout(release, ON_ERROR_MS).unref()
  else release()
}

/** For an error outside the route's handler, where there is no one to throw it to. */
export function sendFailure(exchange: Exchange, thrown: unknown): void {
  const error = fail(exchange, asError(thrown))
  if (error) exchange.reply.send(error)
}
