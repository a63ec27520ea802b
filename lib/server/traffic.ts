// Counts the requests whose code is running, gives their instances back, and closes the app
// without cutting any of them short.

import { setTimeout as sleep } from 'node:timers/promises'
import type { FastifyInstance } from 'fastify'
import { catalogOf } from '../map/catalog.js'
import { log } from '../map/log.js'
import type { ResourcePool } from '../map/pool.js'
import { currentSettings } from '../map/settings.js'
import type { Exchange } from '../request/exchange.js'
import { whenOver } from '../request/hang-up.js'
import { Connections } from './connections.js'

const POLL_MS = 10
/** How long a connection that has sent nothing, a browser's spare say, gets to begin a request. */
const SILENCE_MS = 250

export class Traffic {
  readonly #scope: FastifyInstance
  readonly #connections: Connections
  #running = 0
  #closing = false

  constructor(scope: FastifyInstance) {
    this.#scope = scope
    this.#connections = new Connections(scope)
  }

  enter(exchange: Exchange): void {
    this.#running++
    exchange.onIdle = this.#onIdle
  }

  /** Tells a keep-alive caller not to send more on this connection. */
  warnIfClosing({ request, reply }: Exchange): void {
    if (this.#closing && request.raw.httpVersionMajor === 1) reply.header('connection', 'close')
  }

  readonly #onIdle = (exchange: Exchange): void => {
    const { reply, state, plan, closable } = exchange
    const isUnfinished = !reply.raw.writableEnded && state.progress !== 'upgraded'
    // What is still going out may be the instance's own buffer, or come from its own stream.
    if (closable || (isUnfinished && (plan!.instances || state.isDeferred)))
      whenOver(reply, () => this.#leave(exchange))
    else this.#leave(exchange)
  }

  #leave(exchange: Exchange): void {
    if (exchange.closable) {
      void exchange.closable.close(() => giveBack(exchange)).then(() => this.#running--)
      return
    }
    this.#running--
    giveBack(exchange)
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
    const poll = setInterval(() => {
      if (isLate()) connections.sweep('all')
      else connections.sweep(performance.now() > start + SILENCE_MS ? 'silent' : undefined)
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

  #pools(): Set<ResourcePool> {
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

function giveBack({ plan, instance }: Exchange): void {
  if (instance) plan!.instances?.release(instance)
}
