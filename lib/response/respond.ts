// Sends a value in the format that was chosen for the request.

import { asError } from '../errors/convert.js'
import { type Format, mediaTypeOf, render } from '../formats/offer.js'
import { offerOf } from '../map/media.js'
import type { Exchange } from '../request/exchange.js'
import type { Fields } from '../support/objects.js'

export function respond(exchange: Exchange, value: unknown): void {
  varyByAccept(exchange)
  for (const sender of exchange.senders) if (sender.send(exchange, value)) return
  if (typeof value === 'string' && sendText(exchange, value)) return

  const filter = exchange.isSuccess ? exchange.plan?.filterResult : undefined
  sendRendered(exchange, filter ? filter(value) : value)
}

/** A string goes out as it is if the app has set its type, or lists that type in `produces`. */
function sendText(exchange: Exchange, text: string): boolean {
  const { reply, format } = exchange
  if (!reply.hasHeader('content-type')) {
    if (!producedTypes(exchange).includes(format.type)) return false
    reply.type(format.header)
  }
  exchange.send(text)
  return true
}

/** The types that the action serves by itself. A rescue handler's answer has none. */
export function producedTypes({ state, plan }: Exchange): readonly string[] {
  return state.phase === 'rescue' ? [] : (plan?.endpoint.schemas.produces ?? [])
}

export function sendRendered(exchange: Exchange, value: unknown): void {
  const { request, reply } = exchange
  const format = pickFormat(exchange)

  // Fastify calls `serialize` back after its preSerialization hooks, which would skip a finished string.
  if (looksLikeBytes(value)) {
    reply.serializer(null as never)
    exchange.send(serialize(value))
  } else {
    reply.serializer(serialize)
    exchange.send(value)
  }

  function serialize(payload: unknown): string {
    try {
      const body = render(format, payload, request) // for JSON, `JSON.stringify`
      const hasOurType =
        typeof body !== 'string' && reply.getHeader('content-type') === format.header
      if (hasOurType) reply.type(format.type) // bytes have no charset
      return body as string
    } catch (thrown) {
      const error = asError(thrown)
      exchange.keepForRescue(error)
      throw error
    }
  }
}

/** Whether Fastify would take a value for a stream or a buffer by one of its keys. */
function looksLikeBytes(value: unknown): boolean {
  const { pipe, getReader, buffer } = (value ?? {}) as Fields
  return (
    typeof pipe === 'function' || typeof getReader === 'function' || buffer instanceof ArrayBuffer
  )
}

/** The format that writes the value. It sets Content-Type, unless the app has set one that we can write. */
function pickFormat(exchange: Exchange): Format {
  const { request, reply, plan, format: negotiated } = exchange
  // Only a success is written by the action's schema.
  const isOwn = plan && exchange.isSuccess
  const offer = isOwn ? plan.offer : offerOf(request.server)

  const ownType = reply.getHeader('content-type') as string | undefined
  const asked = ownType && offer.forType(mediaTypeOf(ownType))
  if (asked) return asked

  const writer = isOwn && negotiated.render ? negotiated : offer.forType(negotiated.type)
  // A type that the action produces by itself, a PDF say, has no way to hold a plain value.
  reply.type(writer ? negotiated.header : offer.fallback.header)
  return writer ?? offer.fallback
}

/** Where the URL's extension chose the format, Accept had no say. */
export function varyByAccept({ reply, extension }: Exchange): void {
  if (extension) return
  const present = reply.getHeader('vary')
  if (present === undefined) reply.header('vary', 'Accept')
  else if (!/(?:^|,)\s*(?:accept|\*)\s*(?:,|$)/i.test(String(present)))
    reply.header('vary', `${String(present)}, Accept`)
}
