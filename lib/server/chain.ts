// Runs an action inside its filters. Each filter wraps those that follow it:
//
//   a.before ─► a.around ─► b.before ─► b.around ─► action
//   a.after ◄── a.around ◄─ b.after ◄── b.around ◄────┘

import { Forbidden } from '../errors/statuses.js'
import type { Context } from '../map/context.js'
import type { Filter } from '../map/filter.js'
import type { Exchange } from '../request/exchange.js'
import type { Step } from '../request/plan.js'
import { contextOf } from '../response/context.js'
import { andThen } from '../support/eventually.js'
import { ANSWERED } from './outcome.js'

type Actions = Record<string, (context: Context) => unknown>

/** @param filters the first is the outermost */
export function chain(filters: readonly Filter[]): Step {
  if (filters.length === 0) return startAction
  let step: Step = afterFilters
  for (const { before, around, after } of filters.toReversed()) {
    if (around) step = withAround(around, step)
    if (after) step = withAfter(after, step)
    if (before) step = withBefore(before, step)
  }
  return step
}

function startAction(exchange: Exchange): unknown {
  exchange.state.enter('action')
  return exchange.plan!.callMethod(exchange) // the function below, which a plugin may have wrapped
}

/** Calls the resource's own code, such as its `show`. The result goes to `finish`, in pipeline.ts. */
export function callMethod(exchange: Exchange): unknown {
  return (exchange.instance as Actions)[exchange.plan!.endpoint.action]!(contextOf(exchange))
}

/** The innermost link. A timeout may have answered while the filters ran. */
function afterFilters(exchange: Exchange): unknown {
  if (exchange.isTaken) return halt(exchange)
  return andThen(startAction(exchange), (result) => accept(exchange, result))
}

/** What stands for the action's result when it must not start. */
function halt({ state }: Exchange): undefined {
  if (state.phase === 'rescue') throw ANSWERED
  state.enter('halted')
}

/** A stream is ours to close even if an outer filter drops it. */
function accept(exchange: Exchange, result: unknown): unknown {
  return exchange.adopt(throwIfError(result))
}

/** An Error that is returned is a failure too: it must halt, and roll a transaction back. */
function throwIfError<T>(value: T): T {
  if (value instanceof Error) throw value
  return value
}

function withBefore(before: NonNullable<Filter['before']>, inner: Step): Step {
  return function runBefore(exchange) {
    exchange.state.enter('filters')
    return andThen(before.call(exchange.instance, contextOf(exchange)), (verdict) => {
      if (willAnswer(exchange)) return halt(exchange)
      if (throwIfError(verdict) === false) throw new Forbidden()
      return inner(exchange)
    })
  }
}

/** Whether the guard that has just ended has answered, or is going to. */
function willAnswer(exchange: Exchange): boolean {
  const { reply, state } = exchange
  // An arrow that ends in `reply.header(…)` returns the reply without meaning to answer.
  const isAccident = state.returnedSetter || state.lastCall === 'header'
  if (isAccident && reply.statusCode < 300) state.cancelDeferral()
  const isPipedTo = reply.raw.listenerCount('unpipe') > 0
  if (isPipedTo) state.begin()
  return state.isDeferred || exchange.isTaken
}

function withAround(around: NonNullable<Filter['around']>, inner: Step): Step {
  return function runAround(exchange) {
    function next(): Promise<unknown> {
      // The filter has ended without it, and the instance may be another request's by now.
      if (exchange.isIdle) return Promise.resolve(undefined)
      // The filter may answer without waiting, as a timeout does. The instance is busy till the end.
      exchange.hold()
      const result = new Promise((resolve) => resolve(inner(exchange)))
      const release = (): void => exchange.release()
      result.then(release, release)
      return result
    }
    const result = around.call(exchange.instance, contextOf(exchange), next)
    return andThen(result, (settled) => accept(exchange, settled))
  }
}

function withAfter(after: NonNullable<Filter['after']>, inner: Step): Step {
  return function runAfter(exchange) {
    const { state } = exchange
    return andThen(inner(exchange), (result) => {
      if (state.phase === 'halted') return result
      const wasDeferred = state.isDeferred
      return andThen(after.call(exchange.instance, contextOf(exchange), result), (returned) => {
        throwIfError(returned)
        if (!wasDeferred) state.cancelDeferral()
        return result
      })
    })
  }
}
