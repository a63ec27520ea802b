// Writes error responses, with a way out of each thing that can fail on the way.

import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { FastifyReply } from 'fastify'
import { fullMessages } from '../errors/bodies.js'
import { APOLOGY, asError, errorFor } from '../errors/convert.js'
import type { HttpError } from '../errors/http-error.js'
import { InternalServerError } from '../errors/statuses.js'
import { writeJson } from '../formats/json.js'
import { type Format, JSON_FORMAT, render } from '../formats/offer.js'
import { writeProblemXml, writeRailsErrors } from '../../plugins/xml/document/write.js'
import { endpointOf } from '../map/endpoint.js'
import { offerOf } from '../map/media.js'
import { settingsOf } from '../map/settings.js'
import { type Exchange, exchangeOf } from '../request/exchange.js'
import { logFailure, report, reportLate } from '../request/report.js'
import { writeErrorBody } from '../response/error-body.js'
import { addVary, sendValue } from '../response/respond.js'
import { isBinary } from '../../plugins/streams/send.js'
import type { Fields } from '../support/objects.js'
import { extensionOf } from '../support/url.js'

type Rendered = [contentType: string, body: string | Buffer]

const PROBLEM_JSON = 'application/problem+json; charset=utf-8'
const PROBLEM_XML = 'application/problem+xml; charset=utf-8'

/** Headers that describe a successful response, and would be lies on an error. */
const OF_SUCCESS =
  /^(?:etag|last-modified|location|expires|age|pragma|link|refresh|accept-ranges|surrogate-control|(?:[\w-]+-)?(?:cache-control|digest)|content-(?!security-policy)[\w-]+)$/

/** Takes back what was set for a response that will not be sent, and chooses the error's format. */
export function resetReply(exchange: Exchange, status: number): void {
  const { request, reply } = exchange
  const headers = reply.getHeaders()
  for (const name in headers) {
    const forbidsCaching = name === 'cache-control' && headers[name] === 'no-store'
    if (OF_SUCCESS.test(name) && !forbidsCaching) reply.removeHeader(name)
  }
  reply.serializer(null as never)
  reply.raw.statusCode = status
  // A writeHead that threw leaves behind its reason phrase and, for a 204, its ban on a body.
  if (request.raw.httpVersionMajor === 1 && reply.raw.statusMessage) {
    Object.assign(reply.raw, { statusMessage: '', _hasBody: request.method !== 'HEAD' })
  }
  exchange.fate.reopen()

  const offer = (exchange.offer = offerOf(request.server))
  exchange.endpoint ??= endpointOf(request)
  if (settingsOf(request.server).extensions && !exchange.endpoint?.template.last?.rest) {
    exchange.extension = offer.forExtension(extensionOf(request.url))
  }
  const { accept } = request.headers
  const wanted = accept?.includes('problem+') ? accept.replaceAll('problem+', '') : accept
  exchange.format = exchange.extension ?? offer.forAccept(wanted) ?? offer.fallback
}

export function sendError(exchange: Exchange, error: HttpError, stack?: string): void {
  exchange.reply.headers(error.headers)
  finish(exchange, error.status, renderError(exchange, error, stack))
}

const bareBodies = new WeakMap<Format, Map<number, Rendered>>()

/**
 * Sends an error that has only a status, from a body that is rendered once. It buys a rescue such
 * as `[RecordNotFound, 404]` a tenth. False where the app's own code would have a say in the body.
 */
export function sendStatus(exchange: Exchange, status: number): boolean {
  const { format, request } = exchange
  const isOurs =
    format.render === writeJson && typeof settingsOf(request.server).errorFormat === 'string'
  if (!isOurs) return false
  const bodies = bareBodies.get(format) ?? bareBodies.set(format, new Map()).get(format)!
  if (!bodies.has(status)) bodies.set(status, renderError(exchange, errorFor(status)))
  finish(exchange, status, bodies.get(status))
  return true
}

/** Sends a body that a rescue handler made. */
export function sendBody(exchange: Exchange, status: number, body: unknown): void {
  if (body === undefined) return finish(exchange, status)
  if (!isBinary(body) && !exchange.reply.hasHeader('content-type')) {
    return finish(exchange, status, renderOrJson(exchange, body))
  }
  guard(exchange, status)
  sendValue(exchange, body)
}

function finish(exchange: Exchange, status: number, rendered?: Rendered): void {
  guard(exchange, status)
  if (rendered) exchange.reply.type(rendered[0])
  if (!exchange.extension) addVary(exchange.reply)
  exchange.send(rendered?.[1])
}

/** If a hook fails on our answer, Fastify's default handler would send that error's text. */
export function guard(exchange: Exchange, status: number): void {
  const { reply } = exchange
  reply.raw.statusCode = status
  exchange.originalSend ??= reply.send
  // No closure: V8 puts one that is assigned to a property in the old heap, and with it the request.
  reply.send = sendAfterFailure
}

function sendAfterFailure(this: FastifyReply, failure?: unknown): FastifyReply {
  if (!this.sent && failure !== undefined) lastResort(exchangeOf(this.request), failure)
  return this
}

function renderError(exchange: Exchange, error: HttpError, stack?: string): Rendered {
  return writeErrorBody(exchange, error, stack, (body, name): Rendered => {
    const isXml = exchange.format.type.endsWith('/xml')
    if (name === 'rails' && isXml)
      return [exchange.format.header, writeRailsErrors(fullMessages(error))]
    if (name !== 'problem') return renderOrJson(exchange, body)
    if (isXml) return [PROBLEM_XML, writeProblemXml(body as Fields)]
    const [type, text] = renderOrJson(exchange, body)
    return [type === JSON_FORMAT.header ? PROBLEM_JSON : type, text]
  })
}

function renderOrJson({ format, request }: Exchange, body: unknown): Rendered {
  try {
    const rendered = render(format, body, request)
    return [typeof rendered === 'string' ? format.header : format.type, rendered]
  } catch {
    // A format such as CSV may well have no way to write an error.
    return [JSON_FORMAT.header, writeJson(body)]
  }
}

/** Writes a 500 straight to the socket, past the hooks and headers that may be what failed. */
export function lastResort(exchange: Exchange, failure: unknown): void {
  const { raw } = exchange.reply
  const cause = asError(failure)
  if (raw.headersSent) return reportLate(exchange, cause)
  logFailure(exchange, cause, 'the error response failed')
  report(exchange, cause)

  resetReply(exchange, 500)
  const [type, body] = renderError(exchange, new InternalServerError(APOLOGY, { cause }))
  const sound = Object.entries(exchange.reply.getHeaders()).filter(([name, value]) =>
    isSound(name, value),
  )
  const headers = {
    ...Object.fromEntries(sound),
    'content-type': type,
    'content-length': Buffer.byteLength(body),
  }
  raw.writeHead(500, headers).end(body)
}

function isSound(name: string, value: unknown): boolean {
  try {
    validateHeaderName(name)
    validateHeaderValue(name, value as string)
    return true
  } catch {
    return false
  }
}
