// Ends an app's connections once they have nothing more to do, on every server and protocol.
// Node itself ends only those of HTTP/1.1 that are idle when a server starts to close.

import { Server } from 'node:http'
import type { Http2Session } from 'node:http2'
import type { Socket } from 'node:net'
import { Server as TlsServer, type TLSSocket } from 'node:tls'
import type { FastifyInstance } from 'fastify'
import { rootOf } from '../support/scope.js'

export class Connections {
  readonly #scope: FastifyInstance
  readonly #servers = new Set<Server>()
  /** Each connection, with the socket that HTTP is spoken on: under TLS, none until the handshake. */
  readonly #sockets = new Map<Socket, (Socket & { alpnProtocol?: unknown }) | undefined>()
  readonly #sessions = new Set<Http2Session>()
  /** How many were cut in the middle of something. */
  cut = 0

  constructor(scope: FastifyInstance) {
    this.#scope = scope
    this.#watch(scope.server)
    scope.addHook('onListen', async () => this.#others().forEach((server) => this.#watch(server)))
  }

  get size(): number {
    return this.#sockets.size
  }

  /** Fastify closes the others only after its first server has closed, and does not wait for them. */
  stopListening(): void {
    for (const server of this.#servers) server.closeIdleConnections = () => this.#closeIdle(server)
    for (const server of this.#others()) server.close()
  }

  /** @param alsoEnd which to end besides the idle: those that never spoke, or all */
  sweep(alsoEnd?: 'silent' | 'all'): void {
    for (const server of this.#servers) this.#closeIdle(server)
    for (const session of this.#sessions) session.close()
    for (const [socket, inner] of alsoEnd ? this.#sockets : []) {
      const hasSpoken = !!inner && (inner.alpnProtocol === 'h2' || inner.bytesRead > 0)
      if (socket.destroyed || (alsoEnd === 'silent' && hasSpoken)) continue
      if (hasSpoken) this.cut++
      socket.destroy()
    }
  }

  /** Node takes a connection for idle once its response has been ended, though not all has gone out. */
  #closeIdle(server: Server): void {
    for (const socket of this.#sockets.values()) if (socket && socket.writableLength > 0) return
    // An HTTP/2 server that allows HTTP/1.1 keeps the same books, but lacks the method.
    Server.prototype.closeIdleConnections.call(server)
  }

  /** Where localhost has two addresses, Fastify opens a second server, and has no public way to it. */
  #others(): Server[] {
    const root = rootOf(this.#scope)
    const key = Object.getOwnPropertySymbols(root).find(
      (one) => one.description === 'fastify.serverBindings',
    )
    return key ? Reflect.get(root, key) : []
  }

  #watch(server: Server): void {
    this.#servers.add(server)
    const isSecure = server instanceof TlsServer
    server.on('connection', (socket: Socket) => {
      this.#sockets.set(socket, isSecure ? undefined : socket)
      socket.once('close', () => this.#sockets.delete(socket))
    })
    server.on('secureConnection', (socket: TLSSocket & { _parent: Socket }) => {
      if (this.#sockets.has(socket._parent)) this.#sockets.set(socket._parent, socket)
    })
    server.on('session', (session: Http2Session) => {
      this.#sessions.add(session.once('close', () => this.#sessions.delete(session)))
    })
  }
}
