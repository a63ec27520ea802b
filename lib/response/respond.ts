// Sends a value in the format that was chosen for the request.

import type { FastifyReply } from 'fastify'
import { EVENT_STREAM } from '../../plugins/streams/events.js'
import { format, mediaTypeOf, render } from '../formats/offer.js'
import { offerOf } from '../map/media.js'
import type { Exchange } from '../request/exchange.js'
import { hooksOf } from '../request/hooks.js'
import { isPending } from '../support/eventually.js'
import { isIterable } from '../../plugins/streams/source.js'
import { shownItem, STREAM_TYPES, valueEncoder } from '../../plugins/streams/encoders.js'
import { isBinary, sendBinary, sendItems } from '../../plugins/streams/send.js'

export function addVary(reply: FastifyReply): void {
  const present = reply.getHeader('vary')
  if (present === undefined) reply.header('vary', 'Accept')
  else if (!/(?:^|,)\s*(?:accept|\*)\s*(?:,|$)/i.test(String(present)))
    reply.header('vary', `${String(present)}, Accept`)
}

export function sendValue(exchange: Exchange, value: unknown): void {
  const { reply, request, endpoint, format: chosen } = exchange
  const failed = exchange.fate.turn === 'rescue'
  if (!exchange.extension) addVary(reply)
  const ownType = reply.getHeader('content-type') as string | undefined
  const produces = failed ? [] : (endpoint?.schemas.produces ?? [])

  const isResult = !failed && reply.statusCode < 400
  // Only a result is written by the action's schema.
  const offer = isResult || !endpoint ? exchange.offer! : offerOf(endpoint.scope)
  const yields = isResult && endpoint?.schemas.yields !== undefined
  if (yields && sendYielded(exchange, value, ownType)) return

  if (isBinary(value)) {
    const produced = produces.includes(chosen.type) ? chosen.type : produces[0]
    const type = (value instanceof Blob && value.type) || produced || 'application/octet-stream'
    if (ownType === undefined) reply.type(type)
    return sendBinary(exchange, value)
  }
  if (typeof value === 'string' && (ownType !== undefined || produces.includes(chosen.type))) {
    if (ownType === undefined) reply.type(chosen.header)
    return exchange.send(value)
  }

  const asked = ownType === undefined ? undefined : offer.forType(mediaTypeOf(ownType))
  // A type that the action produces by itself, a PDF say, may have no way to hold a plain value.
  const writer = asked ?? (chosen.render && isResult ? chosen : offer.forType(chosen.type))
  const format = writer ?? offer.fallback
  if (!asked) reply.type(writer ? chosen.header : format.header)
  if (yields && Array.isArray(value)) value = value.map((item) => shownItem(exchange, item))
  else if (isResult && exchange.filterResult) value = exchange.filterResult(value)
  const write = (payload: unknown): string => {
    const body = render(format, payload, request)
    if (typeof body !== 'string' && !asked) reply.type(format.type)
    return body as string
  }
  if (!hooksOf(request).preSerialization && typeof value !== 'string' && !asked) {
    reply.serializer(null as never) // one that a hook has set would encode it again
    return exchange.send(write(value))
  }
  // Going through a serializer, not a ready string, lets preSerialization hooks run.
  reply.serializer(write)
  exchange.send(value)
}

/** Under `yields`. False for a result that is sent whole: bytes, text, or a list in a list's format. */
function sendYielded(exchange: Exchange, value: unknown, ownType: string | undefined): boolean {
  const { reply, offer, format: chosen } = exchange
  const type = ownType === undefined ? chosen.type : mediaTypeOf(ownType)
  const writer = STREAM_TYPES.includes(type) ? format(type) : offer!.forType(type)
  const isBytes =
    isBinary(value) &&
    (!writer ||
      !isIterable(value) ||
      ArrayBuffer.isView(value) ||
      (ownType !== undefined && Reflect.get(value, 'readableObjectMode') === false))
  if (isBytes || typeof value === 'string') return false
  if (!isIterable(value)) {
    if (exchange.fate.turn !== 'action') return false
    throw new TypeError(
      'restmap: under "yields", an action must give a generator, a stream or a list.',
    )
  }
  if (Array.isArray(value) && !STREAM_TYPES.includes(type) && !value.some(isPending)) return false
  if (ownType === undefined) reply.type((writer ? chosen : offer!.fallback).header)
  sendItems(
    exchange,
    value,
    valueEncoder(exchange, writer ?? offer!.fallback),
    type === EVENT_STREAM,
  )
  return true
}
