// From what a request sent to the `params` and `body` that its action gets.

import { type BadField, pathTo, withPath } from '../../lib/errors/field-error.js'
import { Invalid } from '../../lib/errors/invalid.js'
import { onePerField } from '../../lib/errors/issues.js'
import type { Limits } from '../../lib/formats/depth.js'
import { nestFields } from '../form/multipart.js'
import { copyNotes } from './markup.js'
import type { Checker, Outcome } from './checker.js'
import type { IsText } from './fit.js'
import { Matcher } from './matcher.js'
import { narrow } from './narrow.js'
import { refuseUnusable } from './unusable.js'
import { andThen, type Eventually } from '../../lib/support/eventually.js'
import { type Fields, isFields, setField } from '../../lib/support/objects.js'
import type { Exchange } from '../../lib/request/exchange.js'
import { mergeParams, readQuery } from '../../lib/request/params.js'

interface InputRules {
  variables: readonly string[]
  limits: Required<Limits>
  params: Checker | undefined
  body: Checker | undefined
}

export class Inputs {
  readonly #rules: InputRules

  constructor(rules: InputRules) {
    this.#rules = rules
  }

  /** Sets `params` and `body` on the exchange, or throws a 400 or a 422. */
  read(exchange: Exchange): Eventually<void> {
    const { variables, limits, params, body } = this.#rules
    const { request } = exchange
    let sent = request.body
    // @fastify/multipart has a parser of its own, and its fields are text too.
    if (sent !== undefined && !exchange.parsed && request.mediaType === 'multipart/form-data') {
      sent = nestFields(sent, limits)
      exchange.parsed = 'text'
    }
    const query = readQuery(request.url, limits)
    exchange.params = mergeParams(sent, query, request.params as Fields, variables)
    if (params || body) return this.#check(exchange, sent, query)
    exchange.body = sent
  }

  #check(exchange: Exchange, sent: unknown, query: Fields | undefined): Eventually<void> {
    const { variables, params, body } = this.#rules
    if (!body) refuseUnusable(sent, params!.shape, variables)
    else if (query) this.#dropBodyKeys(exchange.params!, sent, query)

    return andThen(body?.check(sent, exchange.parsed === 'text'), (ofBody) =>
      andThen(params && this.#checkParams(params, exchange, sent, query), (ofParams) => {
        if (ofBody?.errors || ofParams?.errors) {
          const inUrl = (key: string): boolean =>
            variables.includes(key) ||
            (!(isFields(sent) && Object.hasOwn(sent, key)) &&
              (!!body || Object.hasOwn(query ?? {}, key) || !/^P/.test(exchange.request.method)))
          const all = [
            ...(ofBody?.errors ?? []),
            ...(ofParams?.errors ?? []).map((error) => locate(error, inUrl)),
          ]
          throw new Invalid({}, { errors: onePerField(all, (error) => error) })
        }
        const checked = ofBody?.value
        if (ofParams) exchange.params = ofParams.value as Fields
        else {
          // Of the body, only what passed its schema is merged.
          const fields = !isFields(checked) ? query : query ? { ...query, ...checked } : checked
          exchange.params = mergeParams(
            fields,
            undefined,
            exchange.request.params as Fields,
            variables,
          )
        }
        exchange.body = ofBody ? checked : sentPart(exchange.params!, sent)
      }),
    )
  }

  /** A key of the body's schema must not come by the query, where that schema cannot see it. */
  #dropBodyKeys(merged: Fields, sent: unknown, query: Fields): void {
    const { variables, params, body } = this.#rules
    for (const key of Object.keys(query)) {
      if (!body!.declares(key) || params?.declares(key) || variables.includes(key)) continue
      delete query[key]
      if (!(isFields(sent) && Object.hasOwn(sent, key))) delete merged[key]
    }
  }

  #checkParams(
    checker: Checker,
    exchange: Exchange,
    sent: unknown,
    query: Fields | undefined,
  ): Eventually<Outcome> {
    const { variables } = this.#rules
    const merged = exchange.params!
    const allText = exchange.parsed === 'text' || !isFields(sent)
    if (variables.length === 0 && (allText || !query)) return checker.check(merged, allText)

    // A path variable that the schema leaves out is neither checked nor dropped.
    const { shape } = checker
    const layout = shape && narrow(shape, merged, new Matcher('text'))
    const aside = variables.filter((name) => layout && !layout.lists(name))
    const input = aside.length > 0 ? without(merged, aside) : merged
    const isText: IsText =
      allText || ((key) => !Object.hasOwn(sent, key) || variables.includes(key))
    return andThen(checker.check(input, isText), (outcome) => {
      const { value } = outcome
      if (!isFields(value)) return outcome
      const path = exchange.request.params as Fields
      const lost = variables.filter((name) => aside.includes(name) || !Object.hasOwn(value, name))
      if (lost.length === 0) return outcome
      // A copy, since the library's output may be frozen.
      const whole = { ...value }
      for (const name of lost) whole[name] = path[name]
      return { value: whole, errors: outcome.errors }
    })
  }
}

function without(fields: Fields, keys: string[]): Fields {
  const rest: Fields = {}
  for (const key of Object.keys(fields)) if (!keys.includes(key)) setField(rest, key, fields[key])
  copyNotes(fields, rest)
  return rest
}

/** Says which parameter of the URL a bad field is, if it is one. */
function locate(error: BadField, inUrl: (key: string) => boolean): BadField {
  const [key, ...inner] = pathTo(error.pointer)
  if (key === undefined || !inUrl(String(key))) return error
  const keys = typeof inner.at(-1) === 'number' ? inner.slice(0, -1) : inner
  return withPath(error, { parameter: key + keys.map((one) => `[${one}]`).join('') })
}

/** The checked values of the keys that the body sent. */
function sentPart(params: Fields, body: unknown): Fields | undefined {
  if (!isFields(body) || !isFields(params)) return undefined
  const part: Fields = {}
  for (const key of Object.keys(params))
    if (Object.hasOwn(body, key)) setField(part, key, params[key])
  return part
}
