// Sends bytes and streams as they are, and under `yields` a stream's values in the chosen format.

import { finished, type Readable } from 'node:stream'
import { format, mediaTypeOf } from '../../lib/formats/offer.js'
import type { Exchange } from '../../lib/request/exchange.js'
import { isOver } from '../../lib/request/hang-up.js'
import type { Sender } from '../../lib/request/plan.js'
import { reportLate } from '../../lib/request/report.js'
import { producedTypes, sendRendered } from '../../lib/response/respond.js'
import { isPending } from '../../lib/support/eventually.js'
import { BodyStream, type Encoder } from './body-stream.js'
import { CHUNKS, chunksOr, shownItem, STREAM_TYPES, valueEncoder } from './encoders.js'
import { EVENT_STREAM } from './events.js'
import { hasPipe, isBinary, isClassic, isIterable, isStream, modesOf } from './kinds.js'
import { goLive, isEventStream } from './live.js'
import { streamsOf } from './open-streams.js'
import { relayed } from './relay.js'
import { Source } from './source.js'

export const streamSender: Sender = {
  takes: isBinary,
  resumes: (result) => result instanceof Source,

  adopt(exchange, result) {
    if (!isBinary(result)) return
    const stream = result instanceof Response ? result.body : result
    if (!stream || !isStream(stream)) return
    const source = streamsOf(exchange).sourceOf(stream)
    // Its first items would be lost while a filter is at work.
    if (isClassic(stream) && exchange.plan?.endpoint.schemas.yields !== undefined) source.listen()
  },

  send(exchange, value) {
    const yields = exchange.plan?.endpoint.schemas.yields !== undefined && exchange.isSuccess
    if (yields && sendYielded(exchange, value)) return true
    if (!isBinary(value)) return false
    if (!exchange.reply.hasHeader('content-type')) exchange.reply.type(typeOfBytes(exchange, value))
    sendBinary(exchange, value)
    return true
  },
}

function typeOfBytes(exchange: Exchange, value: object): string {
  if (value instanceof Blob && value.type) return value.type
  const produced = producedTypes(exchange)
  if (produced.includes(exchange.format.type)) return exchange.format.type
  return produced[0] ?? 'application/octet-stream'
}

function sendBinary(exchange: Exchange, value: object): void {
  const { reply } = exchange
  // Even plain bytes may be a pooled instance's own, which must stay lent until they are out.
  const streams = streamsOf(exchange)
  if (value instanceof Response) {
    reply.raw.statusCode = value.status // Fastify would set it only after the onSend hooks have looked
    return exchange.send(value.body ? relayed(exchange, value) : value)
  }
  if (value instanceof Blob) value = value.stream()
  if (!isStream(value))
    return exchange.send(value instanceof ArrayBuffer ? Buffer.from(value) : value)

  const isLive = isEventStream(reply.getHeader('content-type'))
  if (!hasPipe(value) || !canPipe(value, isLive)) return sendItems(exchange, value, CHUNKS, isLive)
  streams.sourceOf(value)
  sendStream(exchange, value)
}

/** A Node stream of bytes needs no looking after. Nor does what only writes to a response, as `send`'s. */
function canPipe(stream: Readable, isLive: boolean): boolean {
  if (stream.readable === undefined && !isIterable(stream)) return true
  return modesOf(stream).objectMode === false && !isLive
}

/** False for a result that is sent as if there were no `yields`: bytes, text, or a filter's own value. */
function sendYielded(exchange: Exchange, value: unknown): boolean {
  const { reply, plan, format: negotiated } = exchange
  const { offer } = plan!
  const ownType = reply.getHeader('content-type') as string | undefined
  const type = ownType === undefined ? negotiated.type : mediaTypeOf(ownType)
  const writer = STREAM_TYPES.includes(type) ? format(type) : offer.forType(type)

  if (typeof value === 'string') return false
  if (isBinary(value) && (!writer || !givesValues(value, ownType !== undefined))) return false
  if (!isIterable(value) && !hasPipe(value)) {
    if (exchange.state.phase !== 'action') return false
    throw new TypeError(
      'restmap: under "yields", an action must give a generator, a stream or a list.',
    )
  }

  if (Array.isArray(value) && !STREAM_TYPES.includes(type) && !value.some(isPending)) {
    sendRendered(
      exchange,
      value.map((item) => shownItem(exchange, item)),
    )
    return true
  }
  if (ownType === undefined) reply.type((writer ? negotiated : offer.fallback).header)
  const encoder = valueEncoder(exchange, writer ?? offer.fallback)
  sendItems(exchange, value, isClassic(value) ? chunksOr(encoder) : encoder, type === EVENT_STREAM)
  return true
}

/** @param hasOwnType whether the app has set a type, as it would for text that it wrote itself */
function givesValues(value: object, hasOwnType: boolean): boolean {
  if (!hasPipe(value)) return isIterable(value) && !ArrayBuffer.isView(value)
  if (isIterable(value) && !hasOwnType) return true
  return modesOf(value).objectMode !== false
}

function sendItems(exchange: Exchange, items: object, encoder: Encoder, isLive: boolean): void {
  const { reply } = exchange
  const streams = streamsOf(exchange)
  const body = new BodyStream(streams.sourceOf(items).listen(), encoder, isLive)
  streams.sourceOf(body)
  if (isLive) {
    goLive(exchange)
    // Fastify leaves the headers to go with the first chunk. A source that fails at once can still
    // have a status of its own.
    const flush = (): void => {
      if (!body.errored && !isOver(reply) && !reply.raw.headersSent) reply.raw.flushHeaders()
    }
    reply.raw.once('pipe', () => setImmediate(flush))
  }
  sendStream(exchange, body)
}

function sendStream(exchange: Exchange, stream: Readable): void {
  const { reply } = exchange
  // Before the headers are out, Fastify makes an error response of a stream's failure.
  finished(stream, { writable: false }, (error) => {
    if (error && reply.raw.headersSent && !reply.raw.writableEnded && !isOver(reply))
      reportLate(exchange, error)
  })
  exchange.send(stream)
}
