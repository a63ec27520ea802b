// The stream that Fastify sends: it takes from a source only as fast as the caller reads.

import { Readable } from 'node:stream'
import { asError } from '../../lib/errors/convert.js'
import { isPending } from '../../lib/support/eventually.js'
import type { Source } from './source.js'

/** Turns a source's items into the text or bytes of a response. */
export interface Encoder {
  item(value: unknown, index: number): string | Uint8Array
  end(count: number): string | Uint8Array
  /** The last words after a failure. Without it, the connection is cut. */
  failure?(error: Error): string
  /** Sent when nothing else has been for a while. */
  heartbeat?: string
}

const BATCH_LENGTH = 16_384
const HEARTBEAT_MS = 15_000

export class BodyStream extends Readable {
  readonly #source: Source
  readonly #encoder: Encoder
  readonly #isLive: boolean
  /** Items that come without a pause go out together, which saves a write for each. */
  #batch = ''
  #count = 0
  #wanted = false
  #pumping = false
  #heartbeat: NodeJS.Timeout | undefined

  /** @param isLive whether `source.stop()` must end it at once */
  constructor(source: Source, encoder: Encoder, isLive: boolean) {
    super({ highWaterMark: BATCH_LENGTH })
    this.#source = source
    this.#encoder = encoder
    this.#isLive = isLive
  }

  override _read(): void {
    const { heartbeat } = this.#encoder
    if (heartbeat)
      this.#heartbeat ??= setInterval(
        () => this.#wanted && this.#write(heartbeat),
        HEARTBEAT_MS,
      ).unref()
    this.#wanted = true
    if (!this.#pumping) void this.#pump()
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    clearInterval(this.#heartbeat)
    // The exchange logs a failure, when it waits for this.
    this.#source.close().catch(() => {})
    done(error)
  }

  async #pump(): Promise<void> {
    this.#pumping = true
    try {
      for (let sent = 0; this.#wanted && !this.destroyed;) {
        const next = this.#isLive ? this.#source.nextOrStop() : this.#source.next()
        const step = isPending(next) ? await next : next
        const value = isPending(step.value) ? await step.value : step.value
        if (value instanceof Error) throw value
        if (step.done) return this.#end(this.#encoder.end(this.#count))
        sent += this.#write(this.#encoder.item(value, this.#count)) + 1
        this.#count++
        if (sent < BATCH_LENGTH) continue
        // A source that never waits, and a reader who keeps up, would starve every other request.
        sent = 0
        await new Promise(setImmediate)
      }
      this.#pumping = false
    } catch (thrown) {
      this.#fail(asError(thrown))
    }
  }

  #write(chunk: string | Uint8Array): number {
    if (typeof chunk !== 'string') {
      this.#flush()
      if (chunk.length > 0) this.#push(chunk)
    } else {
      if (this.#batch === '') process.nextTick(this.#flush)
      this.#batch += chunk
    }
    return chunk.length
  }

  readonly #flush = (): void => {
    const batch = this.#batch
    this.#batch = ''
    if (batch !== '') this.#push(batch)
  }

  #push(chunk: string | Uint8Array): void {
    if (!this.destroyed && !this.push(chunk)) this.#wanted = false
  }

  #end(last: string | Uint8Array): void {
    clearInterval(this.#heartbeat)
    this.#write(last)
    this.#flush()
    if (!this.destroyed) this.push(null)
  }

  #fail(error: Error): void {
    if (this.#encoder.failure) return this.#end(this.#encoder.failure(error))
    this.#flush()
    // What came before the failure gets its turn to go out.
    if (this.#count === 0) this.destroy(error)
    else setImmediate(() => this.destroy(error))
  }
}
