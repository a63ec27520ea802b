// One face for all that gives values over time: generators, lists, Node streams and web streams.

import { finished, PassThrough, Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { andThen, type Eventually, isPending } from '../../lib/support/eventually.js'
import type { Fields } from '../../lib/support/objects.js'
import { hasPipe, isIterable, modesOf } from './kinds.js'

type Next = IteratorResult<unknown>

const DONE: Next = { done: true, value: undefined }
const cutShort = (): Error => new DOMException('The stream was cut short.', 'AbortError')

export class Source {
  readonly #origin: object
  readonly #patient: boolean
  #last: Eventually<Next> = DONE
  #iterator: { next(): Eventually<Next>; return?(): unknown } | undefined
  #reader: ReadableStreamDefaultReader | undefined
  /** A step that was taken early. */
  #first: Next | undefined
  #closed: Promise<void> | undefined
  /** Ends the wait for a step. */
  #interrupt: (() => void) | undefined
  #stopped = false
  #isLent = false
  /** What a Node stream failed with, perhaps before anyone read it. */
  #failure: Error | undefined
  /** A stream of today's kind, into which an older one is piped. */
  #adapter: PassThrough | undefined

  /** @param patient whether closing waits for a web stream's `pull` as well */
  constructor(origin: object, patient: boolean) {
    this.#origin = origin
    this.#patient = patient
    // A stream that fails before it is sent, or is never sent, would end the process.
    if (hasPipe(origin)) origin.on?.('error', (error) => (this.#failure = error))
  }

  /** An old Node stream has no iterator, and may begin to flow without waiting for a reader. */
  listen(): this {
    const origin = this.#origin
    if (this.#adapter || !hasPipe(origin) || isIterable(origin as object)) return this
    const adapter = (this.#adapter = new PassThrough({ objectMode: true }))
    const fail = (error?: Error | null): unknown => error && adapter.destroy(error)
    adapter.on('error', () => {})
    finished(origin, { writable: false }, fail)
    origin.pipe(adapter)
    fail(this.#failure)
    if (origin.readable === false)
      fail(new Error('restmap: the stream had ended before it could be read.'))
    return this
  }

  next(): Eventually<Next> {
    const first = this.#first
    this.#first = undefined
    if (first) return first
    if (this.#stopped) return DONE
    this.#iterator ??= this.#open()
    return (this.#last = this.#iterator.next())
  }

  /** As `next`, but `stop` ends the wait. */
  nextOrStop(): Eventually<Next> {
    const step = this.next()
    if (!isPending(step)) return step
    return new Promise((resolve, reject) => {
      this.#interrupt = () => resolve(DONE)
      step.then(resolve, reject)
    })
  }

  /** Runs a generator up to its first `yield`, and keeps that item for `next`. */
  prime(): Eventually<this> {
    return andThen(this.nextOrStop(), (step) => {
      if (step === DONE) throw cutShort()
      if (step.done && step.value instanceof Error) throw step.value
      this.#first = step
      return this
    })
  }

  /** Whether it was primed, and ended without a `yield`. */
  get isEmpty(): boolean {
    return this.#first?.done === true
  }

  /** Whether something else is reading it, or may come to, so that it is that one's to close. */
  get hasOtherReader(): boolean {
    const origin = this.#origin as Partial<Readable & ReadableStream>
    if (this.#iterator) return this.#isLent
    return origin.locked ?? (!origin.pipe || (origin.readableFlowing ?? null) !== null)
  }

  /** Whether nobody has begun to read it, as far as can be told. */
  get isDropped(): boolean {
    if (this.#iterator) return this.#first !== undefined && !this.isEmpty
    return !(this.#origin as ReadableStream).locked && modesOf(this.#origin).flowing === null
  }

  /** Gives no more, as if it had come to its end. */
  stop(): void {
    this.#stopped = true
    this.#interrupt?.()
  }

  /** Resolves when its code has all ended, `finally` blocks too. */
  close(): Promise<void> {
    this.stop()
    return (this.#closed ??= this.#close())
  }

  /** As `close`, but gives up on a generator that is still waiting for its next item after `ms`. */
  async closeOrGiveUp(ms: number): Promise<void> {
    const timer = new AbortController()
    const closed = this.close().catch(() => {})
    const moves = Promise.resolve(this.#last).then(
      () => true,
      () => true,
    )
    if (await Promise.race([moves, closed, sleep(ms, false, { ref: false, signal: timer.signal })]))
      await closed
    timer.abort()
  }

  // These two let a filter read a generator that has been primed.
  [Symbol.asyncIterator](): AsyncIterator<unknown> {
    this.#isLent = true
    const next = async (): Promise<Next> => {
      const step = await this.next()
      if (step === DONE) throw cutShort() // a part must not be taken for the whole
      return step
    }
    return { next, return: () => this.close().then(() => DONE) }
  }

  [Symbol.iterator](): Iterator<unknown> {
    if (Symbol.asyncIterator in this.#origin)
      throw new TypeError('The generator is async. Use for await.')
    return { next: () => this.next() as Next }
  }

  #open(): { next(): Eventually<Next> } {
    const origin = (this.#adapter ?? this.#origin) as AsyncIterable<unknown> & Iterable<unknown>
    if (!(origin instanceof ReadableStream))
      return origin[Symbol.asyncIterator]?.() ?? origin[Symbol.iterator]()
    const reader = (this.#reader = origin.getReader())
    return { next: () => reader.read() as Promise<Next> }
  }

  async #close(): Promise<void> {
    const origin = this.#origin
    this.#adapter?.destroy()
    if (origin instanceof ReadableStream) {
      // One that is locked belongs to whoever piped it.
      const reader = this.#reader ?? (origin.locked ? undefined : origin.getReader())
      return reader && cancel(origin, reader, this.#patient)
    }
    if (!('pipe' in origin))
      return void (await (this.#iterator ?? (origin as Partial<Generator>)).return?.(undefined))
    const stream = origin as Readable
    if (typeof stream.destroy !== 'function' || stream.closed) return
    stream.destroy()
    // Another library's stream may never say that it has closed.
    if (stream instanceof Readable) await new Promise((resolve) => finished(stream, resolve))
  }
}

/**
 * `cancel()` does not wait for a `start` or a `pull` that is under way, and only Node's own state
 * shows one. It waits before cancelling, since one that fails afterwards is never seen to end.
 */
async function cancel(
  stream: ReadableStream,
  reader: ReadableStreamDefaultReader,
  patient: boolean,
): Promise<void> {
  const stateOf = (holder: unknown): Fields | undefined => {
    const key = Object.getOwnPropertySymbols(holder ?? {}).find(
      (one) => one.description === 'kState',
    )
    return key && (holder as Record<symbol, Fields>)[key]
  }
  const state = patient ? stateOf(stateOf(stream)?.controller) : undefined
  let failed = false
  reader.closed.catch(() => (failed = true))
  const rest = async (ms: number): Promise<void> => {
    for (
      let waited = 0;
      state && (state.pulling || state.started === false) && !failed && waited < ms;
      waited += 5
    )
      await sleep(5)
  }
  await rest(1000)
  // An error here is the one that its reader has had already.
  await reader.cancel().catch(() => {})
  await rest(5000)
}
