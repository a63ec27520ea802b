// From what a request sent to the checked `params` and `body` that its action gets.
//
//   PUT /books/7?dry=1  {"title":"Emma"}   ─►   params { title: 'Emma', dry: true, id: 7 }
//
// The path and the query are text, and are fitted to the schema. A JSON body is not.

import { type BadField, pathTo, withPath } from '../../lib/errors/field-error.js'
import { Invalid } from '../../lib/errors/invalid.js'
import { onePerField } from '../../lib/errors/issues.js'
import type { Exchange } from '../../lib/request/exchange.js'
import { agree, mergeParams } from '../../lib/request/params.js'
import { andThen, type Eventually, isPending } from '../../lib/support/eventually.js'
import { type Fields, isFields, setField } from '../../lib/support/objects.js'
import type { Checker, Outcome } from './checker.js'
import type { IsText } from './fit.js'
import type { Markup } from './markup.js'
import { Matcher } from './matcher.js'
import { narrow } from './narrow.js'
import { refuseUnusable } from './unusable.js'

/** A request's input as it arrived. */
interface Sent {
  exchange: Exchange
  body: unknown
  query: Fields | undefined
  markup: Markup | undefined
}

const METHODS_WITH_BODY = ['POST', 'PUT', 'PATCH']

export class Inputs {
  readonly #variables: readonly string[]
  readonly #params: Checker | undefined
  readonly #body: Checker | undefined

  constructor(variables: readonly string[], params?: Checker, body?: Checker) {
    this.#variables = variables
    this.#params = params
    this.#body = body
  }

  /** Sets `params` and `body` on the exchange, or throws a 422. */
  check(exchange: Exchange, body: unknown, query: Fields | undefined): Eventually<void> {
    const { isText = false, notes } = exchange.parsed ?? {}
    const sent = { exchange, body, query, markup: notes as Markup | undefined }
    // Under `body` alone, only a rescue sees the unchecked ones. Most such routes have nothing to merge.
    const isAll = !this.#params && !query && this.#variables.length === 0 && isFields(body)
    const path = exchange.request.params as Fields
    exchange.params = isAll ? body : mergeParams(body, query, path, this.#variables)
    if (!this.#body) refuseUnusable(body, this.#params!.shape, this.#variables)
    else if (query) this.#dropBodyKeys(sent, query)

    const ofBody = this.#body?.check(body, sent.markup ? 'xml' : isText, sent.markup)
    if (isPending(ofBody)) return andThen(ofBody, (done) => this.#checkRest(sent, isText, done))
    return this.#checkRest(sent, isText, ofBody)
  }

  #checkRest(sent: Sent, isText: boolean, ofBody: Outcome | undefined): Eventually<void> {
    const ofParams = this.#params && this.#checkParams(this.#params, sent, isText)
    if (isPending(ofParams)) return andThen(ofParams, (done) => this.#accept(sent, ofBody, done))
    this.#accept(sent, ofBody, ofParams)
  }

  #accept(sent: Sent, ofBody: Outcome | undefined, ofParams: Outcome | undefined): void {
    if (ofBody?.errors || ofParams?.errors) throw this.#invalid(sent, ofBody, ofParams)
    sent.exchange.params = ofParams ? (ofParams.value as Fields) : this.#merge(sent, ofBody!.value)
    sent.exchange.body = ofBody ? ofBody.value : this.#sentPart(sent)
  }

  /** Without a schema for `params`: of the body, only what passed its own is merged. */
  #merge({ exchange, query }: Sent, body: unknown): Fields {
    let fields = query
    if (isFields(body)) fields = query ? { ...query, ...body } : body
    return mergeParams(fields, undefined, exchange.request.params as Fields, this.#variables)
  }

  /** The checked values of the keys that the body sent. Where the path overruled one, it was not checked. */
  #sentPart({ exchange, body }: Sent): Fields | undefined {
    const { params, request } = exchange
    if (!isFields(body) || !isFields(params)) return undefined
    const isOverruled = (key: string): boolean =>
      this.#variables.includes(key) && !agree(body[key], (request.params as Fields)[key])
    const part: Fields = {}
    for (const key of Object.keys(params))
      if (Object.hasOwn(body, key) && !isOverruled(key)) setField(part, key, params[key])
    return part
  }

  /** A key of the body's schema must not come by the query, where that schema cannot see it. */
  #dropBodyKeys({ exchange, body }: Sent, query: Fields): void {
    for (const key of Object.keys(query)) {
      if (!this.#body!.declares(key)) continue
      if (this.#params?.declares(key) || this.#variables.includes(key)) continue
      delete query[key]
      if (!hasKey(body, key)) delete exchange.params![key]
    }
  }

  #checkParams(checker: Checker, sent: Sent, isBodyText: boolean): Eventually<Outcome> {
    const { exchange, body, query, markup } = sent
    const variables = this.#variables
    const merged = exchange.params!
    const { shape } = checker

    // A path variable that the schema leaves out is neither checked nor dropped.
    const declared = shape && variables.length > 0 && narrow(shape, merged, new Matcher('text'))
    const aside = declared ? variables.filter((name) => !declared.lists(name)) : []
    const input = aside.length > 0 ? without(merged, aside) : merged

    let isText: IsText = isBodyText || !isFields(body)
    if (!isText && (query || variables.length > 0))
      isText = (key) => !hasKey(body, key) || variables.includes(key)
    if (markup && isFields(body)) {
      markup.share(body, input)
      isText = (key) => (hasKey(body, key) && !variables.includes(key) ? 'xml' : true)
    }

    return andThen(checker.check(input, isText, markup), (outcome) => {
      const { value, errors } = outcome
      if (!isFields(value)) return outcome
      const lost = variables.filter((name) => aside.includes(name) || !Object.hasOwn(value, name))
      if (lost.length === 0) return outcome
      const whole = { ...value } // the library's output may be frozen
      for (const name of lost) whole[name] = merged[name]
      return { value: whole, errors }
    })
  }

  #invalid(sent: Sent, ofBody: Outcome | undefined, ofParams: Outcome | undefined): Invalid {
    const inBody = (error: BadField): BadField => sent.markup?.explain(error, sent.body) ?? error
    const located = (ofParams?.errors ?? []).map((error) => {
      const [key, ...inner] = pathTo(error.pointer)
      if (key === undefined || this.#sourceOf(String(key), sent) === 'body') return inBody(error)
      const keys = typeof inner.at(-1) === 'number' ? inner.slice(0, -1) : inner
      return withPath(error, { parameter: key + keys.map((one) => `[${one}]`).join('') })
    })
    const all = [...(ofBody?.errors ?? []).map(inBody), ...located]
    return new Invalid({}, { errors: onePerField(all, (error) => error) })
  }

  /** Where a key of `params` came from or, if it is missing, where it belongs. */
  #sourceOf(key: string, { exchange, body, query }: Sent): 'path' | 'body' | 'query' {
    if (this.#variables.includes(key)) return 'path'
    if (hasKey(body, key)) return 'body'
    if (hasKey(query, key) || this.#body) return 'query'
    return METHODS_WITH_BODY.includes(exchange.request.method) ? 'body' : 'query'
  }
}

function hasKey(fields: unknown, key: string): boolean {
  return isFields(fields) && Object.hasOwn(fields, key)
}

function without(fields: Fields, keys: string[]): Fields {
  const rest: Fields = {}
  for (const key of Object.keys(fields)) if (!keys.includes(key)) setField(rest, key, fields[key])
  return rest
}
