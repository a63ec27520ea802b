import type { FastifyRequest } from 'fastify'
import { HttpError } from '../errors/http-error.js'
import { MalformedBody } from '../errors/refusals.js'
import { UnsupportedMediaType } from '../errors/statuses.js'
import { charsetOf } from '../formats/charset.js'
import { withinDepth } from '../formats/depth.js'
import { readJson } from '../formats/json.js'
import { mediaTypeOf } from '../formats/offer.js'
import { quote } from '../formats/position.js'
import { type BodyParser, parsersOf } from '../map/media.js'
import { settingsOf } from '../map/settings.js'
import { andThen } from '../support/eventually.js'

export function parseJson(text: string, request: FastifyRequest): unknown {
  return readJson(text, settingsOf(request.server).depth)
}

/** How a body of one Content-Type is read. */
interface Reading {
  contentType: string
  parser: BodyParser
  charset: string | undefined
  isXml: boolean
}

/** The last of each scope, since its callers mostly send the same Content-Type. */
const readings = new WeakMap<object, Reading>()

export function readingOf(request: FastifyRequest, contentType: string): Reading {
  const { server } = request
  const last = readings.get(server)
  if (last?.contentType === contentType) return last
  const type = mediaTypeOf(contentType)
  const parser = parsersOf(server).get(type) ?? parsersOf(server).get(type.replace(/^.*\+/, '+'))
  if (!parser) throw unsupportedType(request)
  const reading = { contentType, parser, charset: charsetOf(contentType), isXml: /xml$/.test(type) }
  readings.set(server, reading)
  return reading
}

export function unsupportedType(request: FastifyRequest): UnsupportedMediaType {
  const sent = request.headers['content-type']
  const all = [...parsersOf(request.server).keys()]
  const taken = all.map((type) => (type.startsWith('+') ? `*/*${type}` : type)).join(', ')
  const problem = sent
    ? `Content-Type ${quote(sent)} is not supported`
    : 'The body has no Content-Type'
  const accept = all.filter((type) => !type.startsWith('+')).join(', ')
  return new UnsupportedMediaType(`${problem}. Send one of: ${taken}.`, {
    headers: request.method === 'PATCH' ? { accept, 'accept-patch': accept } : { accept },
  })
}

/** What a parser throws is the caller's fault. */
export function parseFailure(thrown: unknown, type: string): HttpError {
  if (thrown instanceof HttpError) return thrown
  const reason = thrown instanceof Error ? `: ${thrown.message}` : '.'
  return new MalformedBody(`The body is not valid ${type}${reason}`, { cause: thrown })
}

/** One of the app's own parsers, held to `limits.depth`. Ours keep to it as they read. */
export function limited(parse: BodyParser['parse']): BodyParser['parse'] {
  return (body, request) =>
    andThen(parse(body, request), (value) => withinDepth(value, settingsOf(request.server).depth))
}
