// From a request's stream to its parsed body.

import type { Readable } from 'node:stream'
import type { FastifyRequest } from 'fastify'
import { collect, inflate } from '../formats/bytes.js'
import { decodeBody } from '../formats/charset.js'
import { mediaTypeOf } from '../formats/offer.js'
import { refusePoisoning } from '../formats/poisoning.js'
import { AnnotatedBody } from '../map/media.js'
import { andThen, type Eventually, isPending } from '../support/eventually.js'
import { type Exchange, exchangeOf } from './exchange.js'
import { linger } from './hang-up.js'
import { parseFailure, readingOf } from './parsers.js'

/** The one parser that Fastify knows. It looks the app's up in the route's scope. */
export function readBody(
  request: FastifyRequest,
  stream: Readable,
  done: (error: Error | null, body?: unknown) => void,
): void {
  const exchange = exchangeOf(request)
  if (!exchange.plan && request.is404) return done(null)
  const { headers } = request
  const limit = limitOf(exchange)
  const sentCoding = headers['content-encoding']
  // By Fastify's convention, this marks a stream that a hook has inflated already.
  const coding = sentCoding && 'receivedEncodedLength' in stream ? undefined : sentCoding
  const contentType = headers['content-type'] ?? ''

  collect(stream, Number(headers['content-length']), limit, function onBytes(error, bytes) {
    if (error) {
      // Fastify ends the connection after a refused body, and Node does that through this method.
      const { socket, httpVersionMajor } = request.raw
      if (httpVersionMajor === 1 && socket) socket.destroySoon = () => linger(socket)
      return done(error)
    }
    const fail = (thrown: unknown): void => done(parseFailure(thrown, mediaTypeOf(contentType)))
    let body: unknown
    try {
      body =
        coding && bytes.length > 0
          ? inflate(bytes, coding, limit).then((inflated) => parse(exchange, inflated, contentType))
          : parse(exchange, bytes, contentType)
    } catch (thrown) {
      return fail(thrown)
    }
    if (isPending(body)) body.then((value) => done(null, value), fail)
    else done(null, body)
  })
}

function limitOf({ request, plan }: Exchange): number {
  if (!plan) return request.routeOptions.bodyLimit
  return (plan.bodyLimit ??= request.routeOptions.bodyLimit)
}

function parse(exchange: Exchange, bytes: Buffer, contentType: string): Eventually<unknown> {
  if (bytes.length === 0) return undefined
  const { parser, charset, isXml } = readingOf(exchange.request, contentType)
  exchange.parsed = { isText: parser.coerce, notes: undefined }

  const input = parser.raw ? bytes : decodeBody(bytes, charset, isXml)
  if (input === '') return undefined
  const body = parser.parse(input as never, exchange.request)
  return isPending(body)
    ? andThen(body, (value) => accept(exchange, value))
    : accept(exchange, body)
}

function accept({ request, plan, parsed }: Exchange, body: unknown): unknown {
  if (!plan) refusePoisoning(body, request.server.initialConfig)
  if (!(body instanceof AnnotatedBody)) return body
  parsed!.notes = body.notes
  return body.value
}
