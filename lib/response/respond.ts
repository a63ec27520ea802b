// Sends a value in the format that was chosen for the request.

import { Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { type Format, mediaTypeOf } from '../formats/offer.js'
import type { Exchange } from '../request/exchange.js'
import { reportLate } from '../request/report.js'

export function addVary(reply: FastifyReply): void {
  const present = reply.getHeader('vary')
  if (present === undefined) reply.header('vary', 'Accept')
  else if (!/(?:^|,)\s*(?:accept|\*)\s*(?:,|$)/i.test(String(present)))
    reply.header('vary', `${String(present)}, Accept`)
}

export function render(
  { type, render: write }: Format,
  value: unknown,
  request: FastifyRequest,
): string | Buffer {
  const body: unknown = write!(value, request)
  if (typeof body === 'string' || Buffer.isBuffer(body)) return body
  // An async renderer's failure would otherwise end the process.
  if (body instanceof Promise) body.catch(() => {})
  throw new TypeError(`The renderer of ${type} must return a string or a Buffer.`)
}

/** Bytes, streams and Responses, which are sent as they are. */
export function isBinary(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  if (prototype === Object.prototype || prototype === Array.prototype) return false
  const { pipe, arrayBuffer } = value as { pipe?: unknown; arrayBuffer?: unknown }
  return (
    ArrayBuffer.isView(value) ||
    value instanceof ArrayBuffer ||
    Symbol.asyncIterator in value ||
    typeof (pipe ?? arrayBuffer) === 'function'
  )
}

/** Fastify would write these three as the JSON `{}`. */
function sendable(value: object): object {
  if (value instanceof ArrayBuffer) return Buffer.from(value)
  if (value instanceof Blob) return value.stream()
  const isGenerator = Symbol.asyncIterator in value && !('pipe' in value || 'getReader' in value)
  return isGenerator ? Readable.from(value as AsyncIterable<unknown>) : value
}

export function sendValue(exchange: Exchange, value: unknown): void {
  const { reply, request, endpoint, format: chosen } = exchange
  const offer = exchange.offer!
  const failed = exchange.fate.turn === 'rescue'
  if (!exchange.extension) addVary(reply)
  const ownType = reply.getHeader('content-type') as string | undefined
  const produces = failed ? [] : (endpoint?.schemas.produces ?? [])

  if (isBinary(value)) {
    const produced = produces.includes(chosen.type) ? chosen.type : produces[0]
    const type = (value instanceof Blob && value.type) || produced || 'application/octet-stream'
    if (ownType === undefined) reply.type(type)
    return sendBinary(exchange, sendable(value))
  }
  if (typeof value === 'string' && (ownType !== undefined || produces.includes(chosen.type))) {
    if (ownType === undefined) reply.type(chosen.header)
    return exchange.send(value)
  }

  const asked = ownType === undefined ? undefined : offer.forType(mediaTypeOf(ownType))
  // A type that the action produces by itself, a PDF say, may have no way to hold a plain value.
  const writer = asked ?? (chosen.render ? chosen : offer.forType(chosen.type))
  const format = writer ?? offer.json
  if (!asked) reply.type(writer ? chosen.header : format.header)
  const filter = reply.statusCode < 400 && !failed ? exchange.filterResult : undefined
  // Going through a serializer, not a ready string, lets preSerialization hooks run.
  reply.serializer(function serialize(payload: unknown) {
    const body = render(format, payload, request)
    if (typeof body !== 'string' && !asked) reply.type(format.type)
    return body as string
  })
  exchange.send(filter ? filter(value) : value)
}

function sendBinary(exchange: Exchange, payload: object): void {
  exchange.payload = payload
  if (payload instanceof Readable) {
    // Before the headers are out, Fastify makes an error response of a stream's failure.
    payload.on('error', (error) => {
      if (exchange.reply.raw.headersSent && !exchange.reply.raw.destroyed)
        reportLate(exchange, error)
    })
  }
  exchange.send(payload)
}
