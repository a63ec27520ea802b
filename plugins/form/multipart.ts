// The fields that @fastify/multipart gives under `attachFieldsToBody: 'keyValues'`.

import fp from 'fastify-plugin'
import { MalformedBody } from '../../lib/errors/refusals.js'
import type { Limits } from '../../lib/formats/depth.js'
import { FieldTree } from '../../lib/formats/field-tree.js'
import { quote } from '../../lib/formats/position.js'
import { settingsOf } from '../../lib/map/settings.js'
import type { Exchange } from '../../lib/request/exchange.js'
import { type EndpointHook, endpointHooks } from '../../lib/request/plan.js'
import { cached } from '../../lib/support/cache.js'
import { type Fields, isFields, toList } from '../../lib/support/objects.js'

const hook: EndpointHook = {
  onPlan(plan) {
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
  if (body === undefined || exchange.parsed || request.mediaType !== 'multipart/form-data')
    return body
  exchange.parsed = { isText: true }
  return nestFields(body, settingsOf(request.server))
}

const files = new WeakMap<object, { name: string; type: string }>()

/** The plugin puts its parts on `request.body`, and then replaces them with bare bytes. This sees them first. */
export function noteFiles(request: { body: unknown }): void {
  let body = request.body
  const set = (next: unknown): void => {
    const parts = next !== body && typeof body === 'object' ? Object.values(body ?? {}).flat() : []
    for (const part of parts as (Fields | undefined)[])
      if (part?._buf)
        files.set(part._buf, { name: String(part.filename), type: String(part.mimetype) })
    body = next
  }
  Object.defineProperty(request, 'body', { get: () => body, set, enumerable: true })
}

/** The File for an upload's bytes. */
export function fileOf(bytes: Uint8Array): File {
  const { name = 'blob', type } = files.get(bytes) ?? {}
  return new File([bytes as Uint8Array<ArrayBuffer>], name, { type })
}

/** Reads `tags[]` and `place[town]` as in a URL-encoded form. */
function nestFields(body: unknown, limits: Required<Limits>): unknown {
  if (!isFields(body) || !Object.keys(body).some((name) => name.includes('['))) return body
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
  const tree = new FieldTree({ from: 'body', limits })
  for (const { name, value } of pairs.sort((a, b) => a.turn - b.turn)) tree.add(name, value)
  return tree.toFields()
}
