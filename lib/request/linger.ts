import type { Socket } from 'node:net'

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
