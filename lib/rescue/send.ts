// Sends error responses. If that fails too, last-resort.ts takes over.

import { errorFor } from '../errors/convert.js'
import type { HttpError } from '../errors/http-error.js'
import { writeJson } from '../formats/json.js'
import type { Format, Rendered } from '../formats/offer.js'
import { offerOf } from '../map/media.js'
import { settingsOf } from '../map/settings.js'
import type { Exchange } from '../request/exchange.js'
import { routeOf } from '../request/plan.js'
import { respond, varyByAccept } from '../response/respond.js'
import { cached, memoize } from '../support/cache.js'
import { extensionOf } from '../support/url.js'
import { renderError, renderOrJson } from './error-body.js'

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
  exchange.state.reopen()
  exchange.plan ??= routeOf(request.routeOptions.config)?.plan
  chooseFormat(exchange)
}

/** An error is never a 406, and its format is one of the scope's, not of the action's own. */
function chooseFormat(exchange: Exchange): void {
  const { request, plan } = exchange
  const offer = offerOf(request.server)
  if (settingsOf(request.server).extensions && !plan?.endpoint.template.rest)
    exchange.extension = offer.forExtension(extensionOf(request.url))
  const { accept } = request.headers
  const wanted = accept?.includes('problem+') ? accept.replaceAll('problem+', '') : accept
  exchange.format = exchange.extension ?? offer.forAccept(wanted) ?? offer.fallback
}

export function sendError(exchange: Exchange, error: HttpError, stack?: string): void {
  exchange.reply.headers(error.headers)
  const isBare = error.detail === undefined && error.errors.length === 0 && stack === undefined
  if (isBare && sendStatus(exchange, error.status, error)) return
  finish(exchange, error.status, renderError(exchange, error, stack))
}

const bareBodiesOf = memoize((_: Format) => new Map<number, [usual: HttpError, body: Rendered]>())

/**
 * Sends an error that has only a status, from a body that is rendered once. It buys `new NotFound()`
 * or `[RecordNotFound, 404]` a tenth. False unless that body is sure to be right: the built-in
 * JSON, and the status's usual code and title.
 */
export function sendStatus(exchange: Exchange, status: number, error?: HttpError): boolean {
  const { format, request } = exchange
  const { errorFormat } = settingsOf(request.server)
  if (format.render !== writeJson || typeof errorFormat !== 'string') return false
  const [usual, body] = cached(bareBodiesOf(format), status, () => {
    const first = errorFor(status)
    return [first, renderError(exchange, first)]
  })
  if (error && (error.code !== usual.code || error.title !== usual.title)) return false
  finish(exchange, status, body)
  return true
}

/** Sends a body that a rescue handler made. */
export function sendOwnBody(exchange: Exchange, status: number, body: unknown): void {
  const { reply, senders } = exchange
  if (body === undefined) return finish(exchange, status)
  if (!reply.hasHeader('content-type') && !senders.some((sender) => sender.takes(body)))
    return finish(exchange, status, renderOrJson(exchange, body))
  reply.raw.statusCode = status
  respond(exchange, body)
}

function finish(exchange: Exchange, status: number, rendered?: Rendered): void {
  exchange.reply.raw.statusCode = status
  if (rendered) exchange.reply.type(rendered[0])
  varyByAccept(exchange)
  exchange.send(rendered?.[1])
}
