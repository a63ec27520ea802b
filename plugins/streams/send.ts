// Results that are bytes, or that give them over time. Each stream belongs to its exchange, which
// closes it when the response is over, whether or not it was sent.

import { finished, type Readable } from 'node:stream'
import { asError } from '../../lib/errors/convert.js'
import { EVENT_STREAM } from './events.js'
import { mediaTypeOf } from '../../lib/formats/offer.js'
import type { Exchange } from '../../lib/request/exchange.js'
import { isOver } from '../../lib/request/hang-up.js'
import { reportLate } from '../../lib/request/report.js'
import { isGenerator, isIterable, Source } from './source.js'
import { CHUNKS } from './encoders.js'
import { type Encoder, Outflow } from './body-stream.js'

/** Bytes, streams and Responses, which are not rendered. */
export function isBinary(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false
  if (Object.getPrototypeOf(value) === Object.prototype)
    return Symbol.asyncIterator in value && Object.keys(value).length === 0
  const { arrayBuffer } = value as { arrayBuffer?: unknown }
  return (
    ArrayBuffer.isView(value) ||
    value instanceof ArrayBuffer ||
    typeof arrayBuffer === 'function' ||
    isStream(value)
  )
}

function isStream(value: object): boolean {
  return (
    Symbol.asyncIterator in value ||
    typeof (value as { pipe?: unknown }).pipe === 'function' ||
    isGenerator(value)
  )
}

/** Makes the exchange answer for a result, if it is a stream. */
export function adopt<T>(exchange: Exchange, result: T): T {
  const stream: unknown = isBinary(result) && (result instanceof Response ? result.body : result)
  if (stream && isStream(stream)) sourceOf(exchange, stream)
  return result
}

export function sourceOf(exchange: Exchange, stream: object): Source {
  const sources = (exchange.sources ??= new Map())
  const known = stream instanceof Source ? stream : sources.get(stream)
  if (known) return known
  // A stream that fails before it is sent, or is never sent, would end the process.
  if ('pipe' in stream) (stream as Readable).on?.('error', () => {})
  const source = new Source(stream, !!exchange.lender)
  if (exchange.isEnding) source.stop()
  return sources.set(stream, source).get(stream)!
}

export function sendBinary(exchange: Exchange, value: object): void {
  const { reply } = exchange
  if (value instanceof Blob) value = value.stream()
  // Fastify would set it only after the onSend hooks have looked.
  if (value instanceof Response) reply.raw.statusCode = value.status
  if (value instanceof Response) return exchange.send(value.body ? relayed(exchange, value) : value)
  if (!isStream(value)) {
    exchange.sources ??= new Map() // the bytes may be a pooled instance's own
    return exchange.send(value instanceof ArrayBuffer ? Buffer.from(value) : value)
  }
  const isLive = isEventStream(reply.getHeader('content-type'))
  const { pipe, readableObjectMode } = value as Partial<Readable>
  // A Node stream of bytes needs no looking after.
  const asItIs = pipe && (!isIterable(value) || (readableObjectMode === false && !isLive))
  if (!asItIs) return sendItems(exchange, value, CHUNKS, isLive)
  sourceOf(exchange, value)
  sendStream(exchange, value as Readable)
}

export function sendItems(
  exchange: Exchange,
  items: object,
  encoder: Encoder,
  isLive: boolean,
): void {
  if (isLive) {
    goLive(exchange)
    // Fastify sets the headers, and leaves them to go with the first chunk.
    const { raw } = exchange.reply
    // A source that fails at once can still have a status of its own.
    raw.once('pipe', () =>
      setImmediate(
        () => outflow.errored || isOver(exchange.reply) || raw.headersSent || raw.flushHeaders(),
      ),
    )
  }
  const outflow = new Outflow(sourceOf(exchange, items), encoder, isLive)
  sourceOf(exchange, outflow)
  sendStream(exchange, outflow)
}

const ONLY_HTTP_1 = ['connection', 'keep-alive', 'proxy-connection', 'transfer-encoding', 'upgrade']

function sendStream(exchange: Exchange, stream: Readable): void {
  const { request, reply } = exchange
  // Node would throw as it writes them, where nothing can catch it.
  if (request.raw.httpVersionMajor === 2) for (const name of ONLY_HTTP_1) reply.removeHeader(name)
  // Before the headers are out, Fastify makes an error response of a stream's failure.
  finished(stream, { writable: false }, (error) => {
    if (error && reply.raw.headersSent && !reply.raw.writableEnded && !isOver(reply))
      reportLate(exchange, error)
  })
  exchange.send(stream)
}

/** A Response like this one, whose body passes through the exchange. */
function relayed(exchange: Exchange, response: Response): Response {
  if (response.bodyUsed) throw new TypeError("restmap: the Response's body has been read already.")
  const source = sourceOf(exchange, response.body!)
  const isLive = isEventStream(response.headers.get('content-type'))
  if (isLive) goLive(exchange)
  const body = new ReadableStream(
    {
      // An empty chunk sends the headers.
      start: (controller) => (isLive ? controller.enqueue(new Uint8Array()) : undefined),
      async pull(controller) {
        try {
          const { done, value } = await source.nextOrStop()
          if (done) controller.close()
          else controller.enqueue(CHUNKS.item(value, 0))
        } catch (error) {
          if (exchange.reply.raw.headersSent && !isOver(exchange.reply))
            reportLate(exchange, asError(error))
          throw error
        }
      },
    },
    { highWaterMark: 0 },
  )
  return new Response(body, response)
}

function isEventStream(type: unknown): boolean {
  return typeof type === 'string' && mediaTypeOf(type) === EVENT_STREAM
}

function goLive(exchange: Exchange): void {
  const { reply } = exchange
  if (!reply.hasHeader('cache-control')) reply.header('cache-control', 'no-cache')
  if (!reply.hasHeader('x-accel-buffering')) reply.header('x-accel-buffering', 'no')
  exchange.keeper?.watchLive(exchange)
}
