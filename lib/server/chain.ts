// Runs an action inside its filters.

import { Forbidden } from '../errors/statuses.js'
import type { Filter } from '../map/filter.js'
import type { Exchange } from '../request/exchange.js'
import { adopt } from '../../plugins/streams/send.js'
import { andThen, type Eventually } from '../support/eventually.js'
import { contextOf } from '../response/context.js'
import { ANSWERED } from './outcome.js'

export type Step = (exchange: Exchange) => Eventually<unknown>

/** Wraps an action in filters, the first outermost. */
export function chain(filters: readonly Filter[], action: Step): Step {
  if (filters.length === 0) return action
  return filters.reduceRight(
    (inner: Step, { before, around, after }) => {
      if (around) inner = withAround(around, inner)
      if (after) inner = withAfter(after, inner)
      return before ? withBefore(before, inner) : inner
    },
    // A stream is ours to close even if a filter drops it.
    (exchange) => andThen(action(exchange), (result) => adopt(exchange, throwIfError(result))),
  )
}

/** What stands for the action's result when it must not start. */
export function halt({ fate }: Exchange): undefined {
  if (fate.turn === 'rescue') throw ANSWERED
  fate.pass('halted')
}

/** An Error that is returned is a failure too: it must halt, and roll a transaction back. */
function throwIfError<T>(value: T): T {
  if (value instanceof Error) throw value
  return value
}

function withBefore(before: NonNullable<Filter['before']>, inner: Step): Step {
  return function runBefore(exchange) {
    exchange.fate.pass('filters')
    return andThen(before.call(exchange.instance, contextOf(exchange)), (verdict) => {
      if (exchange.fate.endGuard(exchange.reply)) return halt(exchange)
      if (throwIfError(verdict) === false) throw new Forbidden()
      return inner(exchange)
    })
  }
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
    return andThen(around.call(exchange.instance, contextOf(exchange), next), (result) =>
      adopt(exchange, throwIfError(result)),
    )
  }
}

function withAfter(after: NonNullable<Filter['after']>, inner: Step): Step {
  return function runAfter(exchange) {
    return andThen(inner(exchange), (result) => {
      if (exchange.fate.turn === 'halted') return result
      const { promised } = exchange.fate
      return andThen(after.call(exchange.instance, contextOf(exchange), result), (returned) => {
        throwIfError(returned)
        if (!promised) exchange.fate.dropPromise()
        return result
      })
    })
  }
}
