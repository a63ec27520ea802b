// The one way out. Values, bytes, streams and errors all reach Fastify through `handOver`, so a
// rule of HTTP that holds for every response is written here.

import { validateHeaderName, validateHeaderValue } from 'node:http'
import type { FastifyReply } from 'fastify'
import type { Rendered } from '../formats/offer.js'
import type { Exchange } from '../request/exchange.js'
import { type Fields, isFields, toList } from '../support/objects.js'

export function handOver(exchange: Exchange, payload: unknown): void {
  const { reply, state } = exchange
  const isError = payload instanceof Error
  // Node does the same for 204 and 304, but not for 205.
  if (reply.statusCode === 205 && !isError && !(payload instanceof Response)) {
    reply.removeHeader('content-type')
    payload = undefined
  }
  state.progress = isError ? 'failing' : 'sent'
  try {
    exchange.nextSend!.call(reply, payload)
  } catch (error) {
    state.reopen()
    throw error
  }
}

/** Writes straight to the socket, past the hooks and headers that may be what failed. */
export function writeDirectly({ reply }: Exchange, status: number, [type, body]: Rendered): void {
  const { raw } = reply
  const valid = Object.entries(reply.getHeaders()).filter(([name, value]) => isValid(name, value))
  const headers = {
    ...Object.fromEntries(valid),
    'content-type': type,
    'content-length': Buffer.byteLength(body),
  }
  raw.writeHead(status, headers).end(body)
  // A response that is still in an onSend hook would throw where nothing can catch it.
  Object.assign(raw, { writeHead: () => raw, end: () => raw })
}

function isValid(name: string, value: unknown): boolean {
  try {
    validateHeaderName(name)
    validateHeaderValue(name, value as string)
    return true
  } catch {
    return false
  }
}

const ONLY_IN_HTTP_1 =
  /^(?:connection|keep-alive|proxy-connection|transfer-encoding|upgrade|te|http2-settings)$/i

/**
 * Over HTTP/2, Node throws at those, and at two values for a header such as ETag, which for a stream
 * ends the process. They are put right last of all, since an onSend hook may set them too.
 */
export function fitHeadersToHttp2({ raw }: FastifyReply): void {
  const writeHead = raw.writeHead.bind(raw) as (...given: unknown[]) => typeof raw
  raw.writeHead = function writeHttp2Head(...given: unknown[]) {
    const own = isFields(given.at(-1)) ? (given.pop() as Fields) : {}
    for (const [name, value] of Object.entries({ ...raw.getHeaders(), ...own })) {
      if (name.startsWith(':')) continue
      if (ONLY_IN_HTTP_1.test(name) || value === undefined) raw.removeHeader(name)
      else if (/^set-cookie$/i.test(name)) raw.setHeader(name, value as string[])
      else raw.setHeader(name, toList(value).join(', '))
    }
    return writeHead(...given)
  }
}
