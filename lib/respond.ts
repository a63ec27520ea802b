// Sends a value in the format that was chosen for the request.

import { Readable } from 'node:stream'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { reportLate } from './errors/report.js'
import type { Exchange } from './exchange.js'
import { type Format, mediaTypeOf } from './formats/offer.js'

export function addVary(reply: FastifyReply, name = 'Accept'): void {
  const present = reply.getHeader('vary')
  if (present === undefined) return void reply.header('vary', name)
  const names = String(present)
    .toLowerCase()
    .split(/\s*,\s*/)
  if (!names.includes(name.toLowerCase()) && !names.includes('*'))
    reply.header('vary', `${String(present)}, ${name}`)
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

/** Buffers, streams and Responses, which Fastify sends as they are. */
export function isBinary(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false
  const { pipe, getReader } = value as { pipe?: unknown; getReader?: unknown }
  return (
    ArrayBuffer.isView(value) ||
    typeof pipe === 'function' ||
    typeof getReader === 'function' ||
    (value as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === 'Response'
  )
}

export function sendValue(exchange: Exchange, value: unknown): void {
  const { reply, request, endpoint, format: chosen } = exchange
  const offer = exchange.offer!
  if (!exchange.extension) addVary(reply)
  const ownType = reply.getHeader('content-type') as string | undefined
  const produces = exchange.failed ? [] : (endpoint?.produces ?? [])

  if (isBinary(value)) {
    const type = produces.includes(chosen.type) ? chosen.type : produces[0]
    if (ownType === undefined && type) reply.type(type)
    else if (ownType === undefined && value instanceof Readable)
      reply.type('application/octet-stream')
    return sendBinary(exchange, value)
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
  const filter = reply.statusCode < 400 && !exchange.failed ? endpoint?.filterResult : undefined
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
