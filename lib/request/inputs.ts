// From what a request sent to the `params` and `body` that its action gets.

import { Invalid } from '../errors/invalid.js'
import { onePerField } from '../errors/issues.js'
import type { Limits } from '../formats/depth.js'
import type { Checker, Outcome } from '../schema/checker.js'
import { fit, fitFields } from '../schema/fit.js'
import { keysOf } from '../schema/prune.js'
import { refuseUnusable } from '../schema/unusable.js'
import { andThen, type Eventually } from '../support/eventually.js'
import { type Fields, isFields, setField } from '../support/objects.js'
import { SetupError } from '../support/setup.js'
import type { Exchange } from './exchange.js'
import { mergeParams, readQuery } from './params.js'

interface InputRules {
  variables: readonly string[]
  limits: Required<Limits>
  params: Checker | undefined
  body: Checker | undefined
  /** On PATCH an absent key means "leave it", so no default may fill it in. */
  isPatch: boolean
}

export class Inputs {
  readonly #rules: InputRules

  /** @param where names the action's schemas in a start-up error */
  constructor(rules: InputRules, where: string) {
    const { params, body, isPatch } = rules
    if (params?.shape && !params.shape.takes('object')) {
      throw new SetupError(`${where}.params must describe an object. Check a list with "body".`)
    }
    if (isPatch && [params, body].some((one) => one?.transforms && one.shape?.defaults.length)) {
      throw new SetupError(
        `${where} transforms its whole input, so its defaults would overwrite data on PATCH. Give PATCH a schema without defaults.`,
      )
    }
    this.#rules = rules
  }

  /** Sets `params` and `body` on the exchange, or throws a 400 or a 422. */
  read(exchange: Exchange): Eventually<void> {
    const { variables, limits, params, body } = this.#rules
    const { request } = exchange
    const query = readQuery(request.url, limits)
    exchange.params = mergeParams(request.body, query, request.params as Fields, variables)
    if (params || body) return this.#checkAll(exchange, query)
    exchange.body = request.body
  }

  #checkAll(exchange: Exchange, query: Fields | undefined): Eventually<void> {
    const { variables, params, body } = this.#rules
    const { request } = exchange
    if (!body) refuseUnusable(request.body, params!.shape, variables)
    // @fastify/multipart has a parser of its own, and its fields are text too.
    exchange.textBody ||= request.mediaType === 'multipart/form-data'
    const allTyped = !exchange.textBody && !query && variables.length === 0
    return andThen(body && this.#checkBody(body, exchange), (ofBody) =>
      andThen(params && this.#checkParams(params, exchange, allTyped), (ofParams) => {
        if (ofBody?.errors || ofParams?.errors) {
          const all = [...(ofBody?.errors ?? []), ...(ofParams?.errors ?? [])]
          throw new Invalid({}, { errors: onePerField(all, (error) => error) })
        }
        const checked = ofBody?.value
        if (ofParams) exchange.params = ofParams.value as Fields
        else {
          // Of the body, only what passed its schema is merged.
          const fields = !isFields(checked) ? query : query ? { ...query, ...checked } : checked
          exchange.params = mergeParams(fields, undefined, request.params as Fields, variables)
        }
        exchange.body = ofBody ? checked : sentPart(exchange.params!, request.body)
      }),
    )
  }

  #checkBody(checker: Checker, { request, textBody }: Exchange): Eventually<Outcome> {
    return this.#check(checker, textBody ? fit(checker.shape, request.body) : request.body)
  }

  #checkParams(checker: Checker, exchange: Exchange, allTyped: boolean): Eventually<Outcome> {
    const { variables } = this.#rules
    const { shape } = checker
    const { body, params: path } = exchange.request as { body: unknown; params: Fields }
    const merged = exchange.params!
    if (allTyped) return this.#check(checker, merged)

    const isText = (key: string): boolean =>
      exchange.textBody || !isFields(body) || !Object.hasOwn(body, key) || variables.includes(key)
    const input = shape ? fitFields(shape, merged, isText) : merged
    // A path variable that the schema leaves out is neither checked nor dropped.
    const aside = variables.filter((name) => shape && !shape.narrow(input).properties.has(name))
    for (const name of aside) delete input[name]
    return andThen(this.#check(checker, input), (outcome) => {
      const { value } = outcome
      if (!isFields(value)) return outcome
      for (const name of variables) {
        if (aside.includes(name) || !Object.hasOwn(value, name)) value[name] = path[name]
      }
      return outcome
    })
  }

  #check(checker: Checker, input: unknown): Eventually<Outcome> {
    const outcome = checker.check(input)
    if (!this.#rules.isPatch) return outcome
    return andThen(outcome, ({ value, errors }) => ({
      value: isFields(value) || Array.isArray(value) ? keysOf(input, value, checker.shape) : value,
      errors,
    }))
  }
}

/** The checked values of the keys that the body sent. */
function sentPart(params: Fields, body: unknown): Fields | undefined {
  if (!isFields(body) || !isFields(params)) return undefined
  const part: Fields = {}
  for (const key of Object.keys(params))
    if (Object.hasOwn(body, key)) setField(part, key, params[key])
  return part
}
