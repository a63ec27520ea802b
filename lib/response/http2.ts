import type { FastifyReply } from 'fastify'
import { type Fields, isFields, toList } from '../support/objects.js'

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
