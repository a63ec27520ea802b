// Counts the requests whose code is running, gives their instances back, and closes the app
// without cutting any of them short.

import type { Socket } from 'node:net'
import { finished, Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import type { FastifyInstance } from 'fastify'
import { catalogOf } from '../../lib/map/catalog.js'
import { log } from '../../lib/map/log.js'
import type { PooledClass } from '../../lib/map/pooled.js'
import { currentSettings } from '../../lib/map/settings.js'
import type { Exchange } from '../../lib/request/exchange.js'
import { whenOver } from '../../lib/request/hang-up.js'

const POLL_MS = 10
/** How long a connection that has sent nothing, a browser's spare say, gets to begin a request. */
const SILENCE_MS = 1000

export class Traffic {
  readonly #scope: FastifyInstance
  readonly #sockets = new Set<Socket>()
  #running = 0
  #closing = false

  constructor(scope: FastifyInstance) {
    this.#scope = scope
    scope.server.on('connection', (socket: Socket) => {
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)))
    })
  }

  enter(exchange: Exchange): void {
    this.#running++
    exchange.onIdle = this.#onIdle
    exchange.hold()
  }

  /** Tells a keep-alive caller not to send more on this connection. */
  warnIfClosing({ request, reply }: Exchange): void {
    if (this.#closing && request.raw.httpVersionMajor === 1) reply.header('connection', 'close')
  }

  readonly #onIdle = (exchange: Exchange): void => {
    this.#running--
    const { lender, instance, payload, reply } = exchange
    if (!lender) return
    if (reply.raw.writableEnded && !payload) return lender.release(instance!)
    // What is still going out may be the instance's own buffer, or come from its own stream.
    whenOver(reply, () => {
      const { payload } = exchange
      if (!(payload instanceof Readable) || payload.closed) return lender.release(instance!)
      finished(payload, () => lender.release(instance!))
      payload.destroy()
    })
  }

  /** The preClose hook. Fastify then stops listening, and waits for the connections to end. */
  beginClosing(): void {
    const scope = this.#scope
    const { server } = scope
    const start = performance.now()
    const deadline = start + currentSettings(scope).closeTimeout
    const isLate = (): boolean => performance.now() >= deadline
    this.#closing = true

    // Node ends only the connections that are idle when it starts to close.
    let cut = 0
    const poll = setInterval(() => {
      server.closeIdleConnections?.()
      const patient = performance.now() < start + SILENCE_MS
      for (const socket of this.#sockets) {
        if (!isLate() && (patient || socket.bytesRead > 0)) continue
        if (socket.bytesRead > 0 && !socket.destroyed) cut++
        socket.destroy()
      }
    }, POLL_MS).unref()

    // Added now, this runs first of the onClose hooks, before the app's own close its services.
    ;(scope as unknown as { onClose(hook: () => Promise<void>): void }).onClose(async () => {
      clearInterval(poll)
      while (this.#running > 0 && !isLate()) await sleep(POLL_MS)
      let disposed = false
      const closing = this.closePools().then(() => (disposed = true))
      do await Promise.race([closing, sleep(POLL_MS)])
      while (!disposed && !isLate())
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
