import { METHODS } from 'node:http'
import type { Context } from './context.js'
import type { Endpoint } from './endpoint.js'
import { Forbidden } from '../errors/statuses.js'
import { andThen, type Eventually } from '../support/eventually.js'
import type { Exchange } from '../request/exchange.js'
import { declared } from '../support/scope.js'
import { aFunction, aString, checkGuards, kind, SetupError, strings } from '../support/setup.js'

/** Code that runs around actions. `this` is the resource's instance. */
export interface Filter<This = unknown> {
  /** Lets a resource leave the filter out with `skip`. */
  name?: string
  /** Halts the request by throwing, by replying, or by returning `false` (403). */
  before?(this: This, context: Context): unknown
  /** Returns the result. `next` runs the inner filters and the action. */
  around?(this: This, context: Context, next: () => Promise<unknown>): unknown
  /** Runs on success. What it returns is ignored. */
  after?(this: This, context: Context, result: unknown): unknown
  /** The HTTP methods that it covers. GET covers HEAD. */
  methods?: readonly string[]
  /** The actions that it covers. For a resource's own filters. */
  only?: readonly string[]
  except?: readonly string[]
}

/** The steps of the pipeline that `skip` can name, though they are not filters. */
export const GUARDS = ['authenticate', 'authorize']

export function checkFilter(where: string, filter: unknown): asserts filter is Filter {
  checkGuards(where, filter, {
    name: aString,
    before: aFunction,
    around: aFunction,
    after: aFunction,
    methods: kind(
      'a list of HTTP methods',
      (value) =>
        strings.test(value) &&
        (value as string[]).every((name) => METHODS.includes(name.toUpperCase())),
    ),
    only: strings,
    except: strings,
  })
  const { name = '', methods, only } = filter as Filter
  if (methods?.length === 0 || only?.length === 0) {
    throw new SetupError(
      `${where} has an empty "${methods?.length === 0 ? 'methods' : 'only'}", so it would never run. Fill the list, or remove it.`,
    )
  }
  if (GUARDS.includes(name)) {
    throw new SetupError(
      `${where} is named "${name}", which is kept for restmap's own step. Rename it.`,
    )
  }
}

/** The filters of an endpoint's scope and resource that it does not skip, outermost first. */
export function filtersOf({ scope, resource, skip }: Endpoint): Filter[] {
  const all = [...declared(scope, 'filters'), ...resource.filters]
  const names = [...GUARDS, ...all.flatMap((filter) => filter.name ?? [])]
  const unknown = [...resource.skips.keys()].find((name) => !names.includes(name))
  if (unknown !== undefined) {
    throw new SetupError(
      `${resource.label} skips "${unknown}", which is no filter of its own or of its scope. It can skip ${names.join(', ')}.`,
    )
  }
  return all.filter(({ name }) => name === undefined || !skip.includes(name))
}

export function covers({ methods, only, except }: Filter, action: string, method: string): boolean {
  const listed = methods?.map((name) => name.toUpperCase())
  return (
    (!listed || listed.includes(method) || (method === 'HEAD' && listed.includes('GET'))) &&
    (only?.includes(action) ?? true) &&
    !except?.includes(action)
  )
}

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
    (exchange) => andThen(action(exchange), throwIfError),
  )
}

/** An Error that is returned is a failure too: it must halt, and roll a transaction back. */
function throwIfError<T>(value: T): T {
  if (value instanceof Error) throw value
  return value
}

function withBefore(before: NonNullable<Filter['before']>, inner: Step): Step {
  return function runBefore(exchange) {
    exchange.headerSet = false
    return andThen(before.call(exchange.instance, exchange.context), (verdict) => {
      // An arrow that ends in `reply.header(…)` returns the reply without meaning to answer.
      if (exchange.headerSet && exchange.reply.statusCode < 300) exchange.deferred = false
      exchange.halted = exchange.responding || exchange.deferred
      if (exchange.halted) return undefined
      if (throwIfError(verdict) === false) throw new Forbidden()
      return inner(exchange)
    })
  }
}

function withAround(around: NonNullable<Filter['around']>, inner: Step): Step {
  return function runAround(exchange) {
    function next(): Promise<unknown> {
      // The filter may answer without waiting, as a timeout does. The instance is busy till the end.
      exchange.hold()
      const result = new Promise((resolve) => resolve(inner(exchange)))
      const release = (): void => exchange.release()
      result.then(release, release)
      return result
    }
    return andThen(around.call(exchange.instance, exchange.context, next), throwIfError)
  }
}

function withAfter(after: NonNullable<Filter['after']>, inner: Step): Step {
  return function runAfter(exchange) {
    return andThen(inner(exchange), (result) => {
      if (exchange.halted) return result
      const { deferred } = exchange
      return andThen(after.call(exchange.instance, exchange.context, result), (returned) => {
        throwIfError(returned)
        exchange.deferred = deferred
        return result
      })
    })
  }
}
