// Counts the requests whose code is running, gives their instances back, and closes the app
// without cutting any of them short.

import { setTimeout as sleep } from 'node:timers/promises'
import type { FastifyInstance } from 'fastify'
import { asError, isAbort } from '../errors/convert.js'
import { catalogOf } from '../map/catalog.js'
import { log } from '../map/log.js'
import type { PooledClass } from '../../plugins/pool/pooled.js'
import { currentSettings } from '../map/settings.js'
import type { Exchange, Keeper } from '../request/exchange.js'
import { whenOver } from '../request/hang-up.js'
import { logFailure } from '../request/report.js'
import { Outflow } from '../../plugins/streams/body-stream.js'
import type { Source } from '../../plugins/streams/source.js'
import { Connections } from './connections.js'

const POLL_MS = 10
/** How long a connection that has sent nothing, a browser's spare say, gets to begin a request. */
const SILENCE_MS = 250
/** How long `close()` waits for a generator that is deaf to its signal, or a reader who has stalled. */
const DEAF_MS = 500

export class Traffic implements Keeper {
  readonly #scope: FastifyInstance
  readonly #connections: Connections
  readonly #live = new Set<Exchange>()
  #running = 0
  #closing = false

  constructor(scope: FastifyInstance) {
    this.#scope = scope
    this.#connections = new Connections(scope)
  }

  enter(exchange: Exchange): void {
    this.#running++
    exchange.keeper = this
    exchange.hold()
  }

  watchLive(exchange: Exchange): void {
    if (this.#closing) return exchange.endStreams()
    this.#live.add(exchange)
    whenOver(exchange.reply, () => this.#live.delete(exchange))
  }

  /** Tells a keep-alive caller not to send more on this connection. */
  warnIfClosing({ request, reply }: Exchange): void {
    if (this.#closing && request.raw.httpVersionMajor === 1) reply.header('connection', 'close')
  }

  onIdle(exchange: Exchange): void {
    const { lender, instance, sources, reply } = exchange
    if (
      sources ||
      (!reply.raw.writableEnded && !exchange.upgrade && (lender || exchange.fate.promised))
    ) {
      // What is still going out may be the instance's own buffer, or come from its own stream.
      return whenOver(reply, () => void this.#closeStreams(exchange))
    }
    this.#running--
    lender?.release(instance!)
  }

  async #closeStreams(exchange: Exchange): Promise<void> {
    const { lender, instance, sources = new Map<object, Source>() } = exchange
    const all = [...sources]
      .filter(([origin, source]) => lender || origin instanceof Outflow || !source.hasOtherReader)
      .map(([, source]) => source)
    const logged = (error: unknown): unknown =>
      isAbort(asError(error)) || logFailure(exchange, error, 'a stream failed as it closed')
    void Promise.all(all.map((source) => source.close().catch(logged))).then(() =>
      lender?.release(instance!),
    )
    await Promise.all(all.map((source) => source.closeOrGiveUp(DEAF_MS)))
    this.#running--
  }

  /** The preClose hook. Fastify then stops listening, and waits for the connections to end. */
  beginClosing(): void {
    const scope = this.#scope
    const connections = this.#connections
    const start = performance.now()
    const deadline = start + currentSettings(scope).closeTimeout
    const isLate = (): boolean => performance.now() >= deadline
    this.#closing = true

    connections.stopListening()
    for (const exchange of this.#live) exchange.endStreams()
    const poll = setInterval(() => {
      if (performance.now() > start + DEAF_MS)
        for (const { reply, isEnding } of this.#live)
          if (isEnding && reply.raw.headersSent) reply.raw.destroy()
      connections.sweep(
        isLate() ? 'all' : performance.now() > start + SILENCE_MS ? 'silent' : undefined,
      )
    }, POLL_MS).unref()

    // Added now, this runs first of the onClose hooks, before the app's own close its services.
    ;(scope as unknown as { onClose(hook: () => Promise<void>): void }).onClose(async () => {
      while (this.#running + connections.size > 0 && !isLate()) await sleep(POLL_MS)
      clearInterval(poll)
      connections.sweep('all')
      let disposed = false
      const closing = this.closePools().then(() => (disposed = true))
      do await Promise.race([closing, sleep(POLL_MS)])
      while (!disposed && !isLate())
      const { cut } = connections
      if (cut > 0 || !disposed || this.#running > 0) this.#logLeftovers(cut)
    })
  }

  async closePools(): Promise<void> {
    await Promise.all([...this.#pools()].map((pool) => pool.close(this.#scope)))
  }

  #pools(): Set<PooledClass> {
    return new Set(catalogOf(this.#scope)!.endpoints.flatMap((endpoint) => endpoint.pool ?? []))
  }

  #logLeftovers(connectionsCut: number): void {
    const left = [...this.#pools()].filter((pool) => pool.stats.size > 0)
    log(this.#scope, 'closeTimeout passed, so close() stopped waiting', {
      connectionsCut,
      requestsRunning: this.#running,
      pools: left.map((pool) => ({ resource: pool.Class.name, ...pool.stats })),
    })
  }
}
