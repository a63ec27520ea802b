// The least HTTP client that can time a server. A general one costs about as much for each request
// as the fast servers do, and would be what the benchmark measures.

import { once } from 'node:events'
import { connect } from 'node:net'
import type { Request } from '../jobs/types.js'

export interface Connection {
  send(request: Buffer): void
  close(): void
}

// Every read is dealt with before the next, so all connections share one buffer.
const buffer = Buffer.allocUnsafe(256 * 1024)
const CONTENT_LENGTH = /\r\ncontent-length: *(\d+)/i
const CHUNKED = /\r\ntransfer-encoding: *chunked/i
// No streamed item holds a carriage return, so this ends a body without its chunks being counted.
const LAST_CHUNK = '\r\n0\r\n\r\n'
const HEAD_BYTES = 512

export function encode({ method, path, headers, body }: Request): Buffer {
  const fields: Record<string, string | number> = { host: '127.0.0.1', ...headers }
  if (body) fields['content-length'] = Buffer.byteLength(body)
  const lines = Object.entries(fields).map(([name, value]) => `${name}: ${value}\r\n`)
  const head = `${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n`
  return Buffer.concat([Buffer.from(head), Buffer.from(body ?? '')])
}

/** Calls `onAnswer(status, ms)` at the last byte of each response. */
export async function openConnection(
  port: number,
  onAnswer: (status: number, ms: number) => void,
  onError: (error: Error) => void,
): Promise<Connection> {
  let [head, tail, status, awaited, sentAt] = ['', '', 0, 0, 0]

  function onRead(bytes: number): void {
    if (awaited === 0) {
      const earlier = head.length
      head += buffer.toString('latin1', 0, Math.min(bytes, HEAD_BYTES))
      const end = head.indexOf('\r\n\r\n')
      if (end < 0 && head.length < HEAD_BYTES) return
      const length = Number(CONTENT_LENGTH.exec(head)?.[1] ?? (CHUNKED.test(head) ? Infinity : NaN))
      if (end < 0 || Number.isNaN(length))
        return onError(new Error(`Cannot tell the length of: ${head}`))
      status = Number(head.slice(9, 12))
      awaited = end + 4 + length - earlier
      head = ''
    }
    awaited -= bytes
    if (awaited === Infinity) {
      const from = Math.max(0, bytes - LAST_CHUNK.length)
      tail = (tail + buffer.toString('latin1', from, bytes)).slice(-LAST_CHUNK.length)
      if (tail === LAST_CHUNK) awaited = 0
    }
    if (awaited === 0) onAnswer(status, performance.now() - sentAt)
    else if (awaited < 0) onError(new Error('A response ran past its Content-Length.'))
  }

  const onread = {
    buffer,
    callback(bytes: number) {
      onRead(bytes)
      return true
    },
  }
  const socket = connect({ host: '127.0.0.1', port, noDelay: true, onread })
  await once(socket, 'connect')
  socket.on('error', onError).on('end', () => onError(new Error('The server hung up.')))

  return {
    send(request) {
      sentAt = performance.now()
      socket.write(request)
    },
    close: () => socket.destroy(),
  }
}
