// The streams that the app has given for one request. They are closed when the response is over,
// whether or not they were sent.

import { asError, isAbort } from '../../lib/errors/convert.js'
import type { Exchange } from '../../lib/request/exchange.js'
import type { Closable } from '../../lib/request/plan.js'
import { logFailure } from '../../lib/request/report.js'
import { cached } from '../../lib/support/cache.js'
import { BodyStream } from './body-stream.js'
import { Source } from './source.js'

/** How long `close()` waits for a generator that is deaf to its signal, or a reader who has stalled. */
export const DEAF_MS = 500

export function streamsOf(exchange: Exchange): OpenStreams {
  return (exchange.closable ??= new OpenStreams(exchange)) as OpenStreams
}

export class OpenStreams implements Closable {
  /** Whether the app is closing, and this is an event stream that must end. */
  isEnding = false
  readonly #exchange: Exchange
  readonly #sources = new Map<object, Source>()

  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  sourceOf(stream: object): Source {
    if (stream instanceof Source) return stream
    return cached(this.#sources, stream, () => {
      const source = new Source(stream, this.#isPooled)
      if (this.isEnding) source.stop()
      return source
    })
  }

  /** Ends an event stream as if it had no more to say, so that its client reconnects. */
  end(): void {
    const exchange = this.#exchange
    this.isEnding = true
    ;(exchange.reply as { sse?: { close?(): void } }).sse?.close?.()
    for (const source of this.#sources.values()) source.stop()
    if (exchange.plan?.endpoint.schemas.yields !== undefined) exchange.abort()
  }

  async close(onClosed: () => void): Promise<void> {
    const exchange = this.#exchange
    // A generator that never started has no `finally` to run, so only the signal can free what it holds.
    if ([...this.#sources.values()].some((source) => source.isDropped)) exchange.abort()

    const ours: Source[] = []
    for (const [origin, source] of this.#sources)
      if (this.#isPooled || origin instanceof BodyStream || !source.hasOtherReader)
        ours.push(source)
    const log = (error: unknown): void => {
      if (!isAbort(asError(error))) logFailure(exchange, error, 'a stream failed as it closed')
    }
    void Promise.all(ours.map((source) => source.close().catch(log))).then(onClosed)
    await Promise.all(ours.map((source) => source.closeOrGiveUp(DEAF_MS)))
  }

  get #isPooled(): boolean {
    return this.#exchange.plan?.instances !== undefined
  }
}
