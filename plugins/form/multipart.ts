// The fields that @fastify/multipart gives under `attachFieldsToBody: 'keyValues'`.

import fp from 'fastify-plugin'
import { MalformedBody } from '../../lib/errors/refusals.js'
import { type FieldOptions, FieldTree } from '../../lib/formats/field-tree.js'
import { quote } from '../../lib/formats/position.js'
import type { Exchange } from '../../lib/request/exchange.js'
import { fieldOptionsOf } from '../../lib/request/params.js'
import { type EndpointHook, endpointHooks } from '../../lib/request/plan.js'
import { cached } from '../../lib/support/cache.js'
import { type Fields, isFields, setField, toList } from '../../lib/support/objects.js'

export const MULTIPART = 'multipart/form-data'

const hook: EndpointHook = {
  onPlan(plan) {
    if (plan.endpoint.scope.hasContentTypeParser(MULTIPART))
      plan.beforeBody.push(({ request }) => request.mediaType === MULTIPART && noteFiles(request))
    plan.readBody = readMultipart
  },
}

export const multipart = fp(async (fastify) => endpointHooks.add(fastify, hook), {
  name: 'restmap-multipart',
  fastify: '5.x',
})

/** The plugin has a parser of its own, and its fields are text too. */
function readMultipart(exchange: Exchange): unknown {
  const { request } = exchange
  const { body } = request
  if (body === undefined || exchange.parsed || request.mediaType !== MULTIPART) return body
  exchange.parsed = { isText: true }
  return isFields(body)
    ? nestFields(withoutUntouched(body), fieldOptionsOf(exchange, 'body'))
    : body
}

const files = new WeakMap<object, { name: string; type: string }>()

/** The plugin puts its parts on `request.body`, and then replaces them with bare bytes. This sees them first. */
function noteFiles(request: { body: unknown }): void {
  let body = request.body
  const set = (next: unknown): void => {
    const parts = next !== body && typeof body === 'object' ? Object.values(body ?? {}).flat() : []
    for (const part of parts as (Fields | undefined)[])
      if (part?._buf)
        files.set(part._buf, { name: String(part.filename ?? ''), type: String(part.mimetype) })
    body = next
  }
  Object.defineProperty(request, 'body', { get: () => body, set, enumerable: true })
}

/** The File for an upload's bytes. */
export function fileOf(bytes: Uint8Array): File {
  const { name, type } = files.get(bytes) ?? {}
  return new File([bytes as Uint8Array<ArrayBuffer>], name || 'blob', { type })
}

/** For a file input that was left alone, a browser sends a file with no name and no bytes. */
function withoutUntouched(body: Fields): Fields {
  const isUntouched = (value: unknown): boolean =>
    value instanceof Uint8Array && value.length === 0 && files.get(value)?.name === ''
  if (!Object.values(body).flat().some(isUntouched)) return body
  const kept: Fields = {}
  for (const [name, value] of Object.entries(body)) {
    const values = toList(value).filter((one) => !isUntouched(one))
    if (values.length > 0) setField(kept, name, values.length === 1 ? values[0] : values)
  }
  return kept
}

/** Reads `tags[]` and `place[town]` as in a URL-encoded form. */
function nestFields(body: Fields, options: FieldOptions): unknown {
  if (!Object.keys(body).some((name) => name.includes('['))) return body
  const entries = Object.entries(body).map(([name, value]) => [name, toList(value)] as const)
  // Under `attachFieldsToBody: true` the values are the plugin's own parts.
  if (entries.some(([, [first]]) => isFields(first) && 'fieldname' in first)) return body

  // The plugin groups values by name, so `a[][x]` and `a[][y]` pair up only by their counts.
  const counts = new Map<string, number>()
  for (const [name, { length }] of entries) {
    const list = /^.*?\[\](?=\[)/.exec(name)?.[0]
    if (list && length !== cached(counts, list, () => length)) {
      throw new MalformedBody(
        `The items of ${quote(list)} cannot be told apart. Number them, as in a[0][b].`,
      )
    }
  }
  const pairs = entries.flatMap(([name, values]) =>
    values.map((value, turn) => ({ name, value, turn })),
  )
  const tree = new FieldTree(options)
  for (const { name, value } of pairs.sort((a, b) => a.turn - b.turn)) tree.add(name, value)
  return tree.toFields()
}
