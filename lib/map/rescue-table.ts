import { withStatus } from '../errors/convert.js'
import { type HttpError, isErrorStatus } from '../errors/http-error.js'
import { lineage, toList } from '../support/objects.js'
import { Declaration } from '../support/scope.js'
import { aString, check, either, kind } from '../support/setup.js'
import type { Context } from './context.js'

export type ErrorClass = abstract new (...args: never[]) => object

/** A class, or the text of a class name, a `name` or a `code`. */
export type ErrorMatcher = ErrorClass | string | number

/** The type of the errors that a matcher takes. */
export type Matched<M> = M extends readonly (infer Each)[]
  ? Matched<Each>
  : M extends abstract new (...args: never[]) => infer Instance
    ? Instance
    : Error & { code?: string | number }

/** As a method, so that a handler may state a narrower type for its error. */
export type RescueHandler<E = Error> = { handle(error: E, context: Context): unknown }['handle']

export interface RescueRule {
  matchers: ErrorMatcher[]
  catchAll: boolean
  /** The status that it answers with, if it is no handler of the app's. */
  status: number | undefined
  handle: RescueHandler<never>
}

export const rescueRules = new Declaration<RescueRule>('rescues')

export interface Rescuer {
  rule: RescueRule
  /** What the handler is given: the error itself, or the cause that it matched. */
  error: unknown
}

const aMatcher = either(
  kind('an error class', (value) => typeof value === 'function' && value.prototype !== undefined),
  aString,
  kind('a numeric code', Number.isInteger),
)
const anAnswer = either(
  kind('a status from 400 to 599', isErrorStatus),
  kind(
    'a handler function',
    (value) => typeof value === 'function' && !(value.prototype instanceof Error),
  ),
)

export function rescueRule(where: string, errors: unknown, answer: unknown): RescueRule {
  const all = toList(errors as ErrorMatcher)
  for (const matcher of all.length > 0 ? all : [errors])
    check(`${where}'s error`, matcher, aMatcher)
  check(`${where}'s answer`, answer, anAnswer)
  const matchers = all.filter((matcher) => matcher !== Error && matcher !== 'Error')
  return {
    matchers,
    status: typeof answer === 'number' ? answer : undefined,
    catchAll: matchers.length < all.length,
    handle:
      typeof answer === 'number' ? (error) => withStatus(error, answer) : (answer as RescueHandler),
  }
}

/**
 * The handler whose turn it is.
 *
 * @param layers the rules of each scope, nearest first
 * @param known the HttpError that the error stands for, if it is an expected one
 * @param spent rules that have run for this request
 */
export function findRescuer(
  layers: readonly RescueRule[][],
  error: Error,
  known: HttpError | undefined,
  spent: readonly RescueRule[],
): Rescuer | undefined {
  if (known) return specific(layers, known === error ? [error] : [error, known], spent)

  const seen: unknown[] = []
  let link: unknown = error
  // The cap is for a `cause` getter that makes a new error every time.
  while (link && !seen.includes(link) && seen.length < 1000) {
    const rescuer = specific(layers, [link], spent)
    if (rescuer) return rescuer
    seen.push(link)
    link = (link as Error).cause
  }
  for (const rules of layers) {
    const rule = rules.findLast((each) => each.catchAll && !spent.includes(each))
    if (rule) return { rule, error }
  }
  return undefined
}

/** The nearest scope's rule for any form of an error. */
function specific(
  layers: readonly RescueRule[][],
  forms: unknown[],
  spent: readonly RescueRule[],
): Rescuer | undefined {
  for (const rules of layers) {
    for (const form of forms) {
      const rule = closest(rules, form, spent)
      if (rule) return { rule, error: form }
    }
  }
  return undefined
}

function closest(
  rules: RescueRule[],
  error: unknown,
  spent: readonly RescueRule[],
): RescueRule | undefined {
  if (typeof error !== 'object' || error === null) return undefined
  let chain: object[] | undefined
  const chainOf = (): object[] => (chain ??= lineage(error))
  let best: RescueRule | undefined
  let least = Number.MAX_VALUE
  for (const rule of rules) {
    if (spent.includes(rule)) continue
    for (const matcher of rule.matchers) {
      const far = distance(matcher, error, chainOf)
      if (far > least) continue
      best = rule
      least = far
    }
  }
  return best
}

/** 0 for a code, 1 for the error's own class, 2 for its base class, and so on. */
function distance(
  matcher: ErrorMatcher,
  error: { code?: unknown; name?: unknown },
  chainOf: () => object[],
): number {
  if (typeof matcher === 'function') {
    if (!(error instanceof matcher)) return Infinity
    if (Object.getPrototypeOf(error) === matcher.prototype) return 1
    return Math.max(1, chainOf().indexOf(matcher.prototype))
  }
  const { code } = error
  if ((typeof code === 'string' || typeof code === 'number') && String(code) === String(matcher))
    return 0
  const index = chainOf().findIndex((link, at) => at > 0 && link.constructor?.name === matcher)
  if (index > 0) return index
  return error.name === matcher ? 1 : Infinity
}
