// Sends a request once. Nothing here retries.

import { Agent, type IncomingHttpHeaders, request } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'

export interface Call {
  method?: string
  path: string
  headers?: Record<string, string>
  body?: string | Buffer
  /** Sends the body in pieces, with pauses. */
  slowly?: boolean
  /** Hangs up halfway through the body, or this many milliseconds after it. */
  hangUp?: 'midway' | number
}

export interface Answer {
  /** 0 if no whole response came. `text` then says why. */
  status: number
  headers: IncomingHttpHeaders
  text: string
}

const keepAlive = new Agent({ keepAlive: true, timeout: 30_000 })

export function send(port: number, call: Call): Promise<Answer> {
  const { method, path, headers, slowly, hangUp } = call
  const body = Buffer.from(call.body ?? '')
  // An odd caller has a connection of its own, so that what it does befalls no other request.
  const agent = slowly || hangUp !== undefined ? false : keepAlive

  return new Promise((resolve) => {
    const fail = (error: Error): void => resolve({ status: 0, headers: {}, text: error.message })
    const outgoing = request({ host: '127.0.0.1', port, method, path, headers, agent })
    outgoing.setTimeout(30_000, () => outgoing.destroy(new Error('no answer in 30 s')))
    outgoing.on('error', fail).on('response', (incoming) => {
      let text = ''
      incoming.setEncoding('utf8').on('error', fail)
      incoming.on('data', (chunk) => (text += chunk))
      incoming.on('end', () =>
        resolve({ status: incoming.statusCode!, headers: incoming.headers, text }),
      )
    })
    const leave = (ms: number) => () => void setTimeout(() => outgoing.destroy(), ms)

    if (hangUp === 'midway') {
      outgoing.setHeader('content-length', body.length)
      outgoing.write(body.subarray(0, body.length >> 1), leave(5))
    } else if (hangUp !== undefined) outgoing.end(body, leave(hangUp))
    else if (slowly) void trickle(body, (piece) => outgoing.write(piece)).then(() => outgoing.end())
    else outgoing.end(body)
  })
}

async function trickle(body: Buffer, write: (piece: Buffer) => unknown): Promise<void> {
  // Pieces this small split some characters in two.
  for (let at = 0; at < body.length; at += 7) {
    write(body.subarray(at, at + 7))
    await sleep(10)
  }
}
