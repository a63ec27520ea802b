// The event streams of one server. They may never end by themselves, so `close()` ends them.

import { mediaTypeOf } from '../../lib/formats/offer.js'
import type { Exchange } from '../../lib/request/exchange.js'
import { whenOver } from '../../lib/request/hang-up.js'
import { memoize } from '../../lib/support/cache.js'
import { EVENT_STREAM } from './events.js'
import { DEAF_MS, streamsOf } from './open-streams.js'

class LiveStreams {
  readonly #exchanges = new Set<Exchange>()
  #isClosing = false

  add(exchange: Exchange): void {
    if (this.#isClosing) return streamsOf(exchange).end()
    this.#exchanges.add(exchange)
    whenOver(exchange.reply, () => this.#exchanges.delete(exchange))
  }

  endAll(): void {
    this.#isClosing = true
    for (const exchange of this.#exchanges) streamsOf(exchange).end()
    const cutStalled = setInterval(() => {
      if (this.#exchanges.size === 0) clearInterval(cutStalled)
      for (const { reply } of this.#exchanges) if (reply.raw.headersSent) reply.raw.destroy()
    }, DEAF_MS).unref()
  }
}

export const liveStreamsOf = memoize((_server: object) => new LiveStreams())

export function watchLive(exchange: Exchange): void {
  liveStreamsOf(exchange.request.server.server).add(exchange)
}

export function isEventStream(type: unknown): boolean {
  return typeof type === 'string' && mediaTypeOf(type) === EVENT_STREAM
}

/** Marks a response as an event stream, which no cache or proxy may hold back. */
export function goLive(exchange: Exchange): void {
  const { reply } = exchange
  if (!reply.hasHeader('cache-control')) reply.header('cache-control', 'no-cache')
  if (!reply.hasHeader('x-accel-buffering')) reply.header('x-accel-buffering', 'no')
  watchLive(exchange)
}
