// From a request's stream to its parsed body.

import type { Readable } from 'node:stream'
import type { FastifyRequest } from 'fastify'
import { collect, inflate } from '../formats/bytes.js'
import { charsetOf, decodeBody } from '../formats/charset.js'
import { checkDepth } from '../formats/depth.js'
import { mediaTypeOf } from '../formats/offer.js'
import { guardPrototypes } from '../formats/poisoning.js'
import type { BodyParser } from '../map/media.js'
import { settingsOf } from '../map/settings.js'
import { attempt, type Eventually, isPending } from '../support/eventually.js'
import { exchangeOf } from './exchange.js'
import { linger } from './hang-up.js'
import { parseFailure, parseJson, parserFor, unsupportedType } from './parsers.js'

/** The one parser that Fastify knows. It looks the app's up in the route's scope. */
export function readBody(
  request: FastifyRequest,
  stream: Readable,
  done: (error: Error | null, body?: unknown) => void,
): void {
  if (request.is404) return done(null)
  const { headers } = request
  const limit = request.routeOptions.bodyLimit
  const sentCoding = headers['content-encoding']
  // By Fastify's convention, this marks a stream that a hook has inflated already.
  const coding = sentCoding && 'receivedEncodedLength' in stream ? undefined : sentCoding

  collect(stream, Number(headers['content-length']), limit, function onBytes(error, bytes) {
    if (error) {
      // Fastify ends the connection after a refused body, and Node does that through this method.
      const { socket, httpVersionMajor } = request.raw
      if (httpVersionMajor === 1 && socket) socket.destroySoon = () => linger(socket)
      return done(error)
    }
    attempt(
      () =>
        coding && bytes.length > 0
          ? inflate(bytes, coding, limit).then((inflated) => parse(request, inflated))
          : parse(request, bytes),
      (body) => done(null, body),
      (thrown) => done(parseFailure(thrown, mediaTypeOf(headers['content-type'] ?? ''))),
    )
  })
}

function parse(request: FastifyRequest, bytes: Buffer): Eventually<unknown> {
  if (bytes.length === 0) return undefined
  const contentType = request.headers['content-type']
  const type = mediaTypeOf(contentType ?? '')
  const parser = parserFor(request, type)
  if (!parser) throw unsupportedType(request)
  exchangeOf(request).parsed = parser.coerce ? 'text' : 'values'

  const input = parser.raw ? bytes : decodeBody(bytes, charsetOf(contentType), type.endsWith('xml'))
  if (input === '') return undefined
  const body = parser.parse(input as never, request)
  return isPending(body)
    ? body.then((value) => checked(request, parser, value))
    : checked(request, parser, body)
}

function checked(request: FastifyRequest, parser: BodyParser, body: unknown): unknown {
  // The built-in JSON parser has walked its result already.
  if (parser.parse !== parseJson) checkDepth(body, settingsOf(request.server).depth)
  if (!exchangeOf(request).endpoint) guardPrototypes(body, request.server.initialConfig)
  return body
}
