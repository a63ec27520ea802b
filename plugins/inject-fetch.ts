import { once } from 'node:events'
import { Readable } from 'node:stream'
import type { FastifyInstance } from 'fastify'

const WITHOUT_BODY = [204, 205, 304]

/**
 * Makes a `fetch` that runs each request through `app.inject`, with no socket.
 *
 * @example
 * const api = createClient<typeof map>('', { fetch: injectFetch(app) })
 */
export function injectFetch(app: Pick<FastifyInstance, 'inject'>): typeof fetch {
  return async function fetch(input, init) {
    const target = input instanceof Request ? input : new URL(input, 'http://localhost')
    const request = new Request(target, init)
    const { host, pathname, search } = new URL(request.url)
    const payload = Buffer.from(await request.arrayBuffer())
    const signal = init?.signal ?? request.signal
    signal.throwIfAborted()
    const answering = app.inject({
      method: request.method as 'GET',
      url: pathname + search,
      headers: { host, ...Object.fromEntries(request.headers) },
      payload: payload.length > 0 ? payload : undefined,
      payloadAsStream: true,
      signal,
    })
    // `inject` does not heed the signal once it has read a body, and rejects with an error of its own.
    await Promise.race([answering, once(signal, 'abort')]).finally(() => signal.throwIfAborted())
    const answer = await answering

    const { statusCode: status, statusMessage: statusText, raw } = answer
    const headers = new Headers()
    for (const [name, values] of Object.entries(answer.headers))
      for (const value of [values].flat()) headers.append(name, String(value))
    const stream = answer.stream().once('close', () => raw.res.destroy()) // who stops reading has hung up
    const body = WITHOUT_BODY.includes(status) ? null : Readable.toWeb(stream)
    return new Response(body as never, { status, statusText, headers })
  }
}
