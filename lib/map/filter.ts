import { METHODS } from 'node:http'
import { Declaration } from '../support/scope.js'
import {
  aFunction,
  aString,
  checkDefinedOptions,
  kind,
  SetupError,
  strings,
} from '../support/setup.js'
import type { Context } from './context.js'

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

export const scopeFilters = new Declaration<Filter>('filters')

/** The steps of the pipeline that `skip` can name, though they are not filters. */
export const ACCESS_STEPS = ['authenticate', 'authorize']

export function checkFilter(where: string, filter: unknown): asserts filter is Filter {
  checkDefinedOptions(where, filter, {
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
  if (ACCESS_STEPS.includes(name)) {
    throw new SetupError(
      `${where} is named "${name}", which is kept for restmap's own step. Rename it.`,
    )
  }
}

export function covers({ methods, only, except }: Filter, action: string, method: string): boolean {
  const listed = methods?.map((name) => name.toUpperCase())
  return (
    (!listed || listed.includes(method) || (method === 'HEAD' && listed.includes('GET'))) &&
    (only?.includes(action) ?? true) &&
    !except?.includes(action)
  )
}
