// Fastify skips onResponse after a hang-up, and onRequestAbort once a body was read. Only 'close'
// on the raw response tells us that a request is over.

import type { Http2Stream } from 'node:http2'
import type { Socket } from 'node:net'
import type { FastifyReply } from 'fastify'

export function isOver({ raw, request }: FastifyReply): boolean {
  return raw.destroyed || request.raw.socket?.destroyed === true
}

export function hasHungUp(reply: FastifyReply): boolean {
  return isOver(reply) && !reply.raw.writableEnded
}

/** Calls back once, when the response has ended or the caller has gone. */
export function whenOver(reply: FastifyReply, callback: () => unknown): void {
  if (isOver(reply)) return void callback()
  const { raw } = reply
  // Over HTTP/2, the response to a HEAD says nothing until it has been ended.
  if ('stream' in raw) return void (raw.stream as Http2Stream).once('close', callback)
  if (raw.socket) return void raw.once('close', callback)

  // A pipelined response has no socket until its turn, and hears nothing if the socket closes first.
  const { socket } = reply.request.raw
  const over = (): void => {
    raw.off('close', over)
    socket.off('close', over)
    callback()
  }
  raw.on('close', over)
  socket.setMaxListeners(0).on('close', over)
}

export function untilOver(reply: FastifyReply): Promise<void> {
  return new Promise((resolve) => whenOver(reply, () => resolve()))
}

const LINGER_MS = 2000

/**
 * Closes a connection whose caller may still be sending. Destroying it at once would reset it, and
 * the caller, or a proxy, would see a failed server in place of our refusal.
 */
export function linger(socket: Socket): void {
  socket.end()
  const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref()
  socket.once('close', () => clearTimeout(timer))
}
