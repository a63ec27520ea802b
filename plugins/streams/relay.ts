// A Response that an action returns, such as that of a `fetch` to another server.

import { asError } from '../../lib/errors/convert.js'
import type { Exchange } from '../../lib/request/exchange.js'
import { isOver } from '../../lib/request/hang-up.js'
import { reportLate } from '../../lib/request/report.js'
import { CHUNKS } from './encoders.js'
import { goLive, isEventStream } from './live.js'
import { streamsOf } from './open-streams.js'

// zstd came with undici 7.11, which is Node's `fetch`.
const [major = 0, minor = 0] = (process.versions.undici ?? '').split('.').map(Number)
const HAS_ZSTD = major > 7 || (major === 7 && minor >= 11)
const DECODED_BY_FETCH = ['gzip', 'x-gzip', 'deflate', 'br', ...(HAS_ZSTD ? ['zstd'] : [])]

/** A Response like this one, whose body passes through the exchange. */
export function relayed(exchange: Exchange, response: Response): Response {
  if (response.bodyUsed) throw new TypeError("restmap: the Response's body has been read already.")
  const { reply } = exchange
  const source = streamsOf(exchange).sourceOf(response.body!)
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
          if (reply.raw.headersSent && !isOver(reply)) reportLate(exchange, asError(error))
          throw error
        }
      },
    },
    { highWaterMark: 0 },
  )
  const copy = new Response(body, response)
  if (wasDecoded(response)) {
    copy.headers.delete('content-encoding')
    copy.headers.delete('content-length')
  }
  return copy
}

/** `fetch` inflates a body, and leaves the headers that say otherwise. Only its Responses have a URL. */
function wasDecoded({ url, headers }: Response): boolean {
  const codings = headers
    .get('content-encoding')
    ?.toLowerCase()
    .split(/\s*,\s*/)
  return url !== '' && !!codings?.every((coding) => DECODED_BY_FETCH.includes(coding))
}
