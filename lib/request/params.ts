import { ConflictingParams } from '../errors/refusals.js'
import type { FieldOptions } from '../formats/field-tree.js'
import { readPairs } from '../formats/pairs.js'
import { quote } from '../formats/position.js'
import { settingsOf } from '../map/settings.js'
import { type Fields, isFields, setField } from '../support/objects.js'
import { queryOf } from '../support/url.js'
import type { Exchange } from './exchange.js'

/** How the names of a request's form or query are read. */
export function fieldOptionsOf({ request, plan }: Exchange, from: 'body' | 'query'): FieldOptions {
  return { from, limits: settingsOf(request.server), literalNames: plan?.literalNames }
}

export function readQuery(exchange: Exchange): Fields | undefined {
  const query = queryOf(exchange.request.url)
  return query === '' ? undefined : readPairs(query, fieldOptionsOf(exchange, 'query'))
}

/** Body fields, query and path variables in one. The path wins; the other two must agree. */
export function mergeParams(
  body: unknown,
  query: Fields | undefined,
  path: Fields,
  variables: readonly string[],
): Fields {
  let params: Fields
  if (isFields(body)) {
    // V8 is slow to add a key to a copy made by spreading, but `assign` would obey a `__proto__`.
    params =
      variables.length > 0 && !Object.hasOwn(body, '__proto__')
        ? Object.assign({}, body)
        : { ...body }
    for (const key of query ? Object.keys(query) : []) {
      if (!Object.hasOwn(body, key)) setField(params, key, query![key])
      else if (!variables.includes(key) && !agree(body[key], query![key])) {
        throw new ConflictingParams(
          `The body and the query give different values for ${quote(key)}.`,
        )
      }
    }
  } else params = query ? { ...query } : {}
  for (const name of variables) params[name] = path[name]
  return params
}

/** A query has only text, so `?page=2` agrees with `{ "page": 2 }`. */
export function agree(sent: unknown, text: unknown): boolean {
  if (typeof text === 'string') {
    if (Array.isArray(sent)) return sent.length === 1 && agree(sent[0], text)
    return sent === null ? text === '' : typeof sent !== 'object' && String(sent) === text
  }
  if (typeof sent !== 'object' || sent === null || Array.isArray(sent) !== Array.isArray(text))
    return false
  const entries = Object.entries(text as Fields)
  return (
    entries.length === Object.keys(sent).length &&
    entries.every(([key, item]) => Object.hasOwn(sent, key) && agree((sent as Fields)[key], item))
  )
}
