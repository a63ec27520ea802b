// A busy server reads many requests in one turn of the event loop. Left alone, Node answers each
// before it reads the next, and the code for the two halves keeps pushing the other out of the CPU's
// caches. So a crowd waits until that turn's reads are done, and is then served in its order:
//
//   read 1, serve 1, … read 4, serve 4, read 5, read 6, read 7, serve 5, serve 6, serve 7
//
// They wait before Fastify sees them. To it and to the app, they have only arrived a little later.

import { type IncomingMessage, Server, type ServerResponse } from 'node:http'
import { performance } from 'node:perf_hooks'
// Not the global one, which a test's fake timers replace.
import { setImmediate } from 'node:timers'
import type { FastifyInstance } from 'fastify'

/** To wait would cost a lone request a quarter more CPU, so the first few of a turn do not. */
const SERVED_AT_ONCE = 4

export function batchRequests({ server, routing }: FastifyInstance): void {
  // Under TLS or HTTP/2, the read that brings a request may also end its connection or its stream.
  if (!(server instanceof Server)) return
  // A `serverFactory` may have put a listener of its own there.
  if (!server.listeners('request').includes(routing)) return
  let turn = NaN
  let arrivals = 0

  function onRequest(request: IncomingMessage, response: ServerResponse): void {
    // Deno and Bun may have no such count, and nothing waits there.
    const now = performance.nodeTiming?.uvMetricsInfo?.loopCount ?? NaN
    arrivals = now === turn ? arrivals + 1 : 1
    turn = now
    // An immediate for each, so that it keeps its async context, and its promises settle before the next.
    if (arrivals > SERVED_AT_ONCE && isOnlyOurs(request)) setImmediate(routing, request, response)
    else routing(request, response)
  }

  /** A body would flow to any other reader while its request waits, and be lost to the app. */
  function isOnlyOurs(request: IncomingMessage): boolean {
    return request.readableFlowing === null && server.listenerCount('request') === 1
  }

  server.off('request', routing).on('request', onRequest)
}
