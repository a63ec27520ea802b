import type { Call } from '../jobs/types.js'
import { type Connection, encode, openConnection } from './connection.js'

interface Tally {
  latencies: number[]
  unexpected: number
}

interface Run extends Tally {
  active: number
  deadline: number
  resolve(tally: Tally): void
  reject(error: Error): void
}

export interface Load {
  /** Sends for `ms`, then waits for the last answers, so that all the server's work is counted. */
  run(ms: number): Promise<Tally>
  close(): void
}

const STALL_MS = 60_000

/** Opens keep-alive connections, each of which has one request in flight during a run. */
export async function openLoad(port: number, calls: Call[], count: number): Promise<Load> {
  const requests = calls.map(({ request }) => encode(request))
  const expected = calls[0]!.answer.status
  let sent = 0
  let run: Run
  let failure: Error | undefined

  const sendNext = (connection: Connection) => connection.send(requests[sent++ % requests.length]!)

  function onAnswer(connection: Connection, status: number, ms: number) {
    run.latencies.push(ms)
    if (status !== expected) run.unexpected++
    if (performance.now() < run.deadline) sendNext(connection)
    else if (--run.active === 0) run.resolve(run)
  }

  function fail(error: Error) {
    failure = error
    run?.reject(error)
  }

  const connections: Connection[] = await Promise.all(
    Array.from({ length: count }, (_, i) =>
      openConnection(port, (status, ms) => onAnswer(connections[i]!, status, ms), fail),
    ),
  )

  return {
    run(ms) {
      if (failure) throw failure
      const timer = setTimeout(
        () => fail(new Error('The server stopped answering.')),
        ms + STALL_MS,
      )
      return new Promise<Tally>((resolve, reject) => {
        const deadline = performance.now() + ms
        run = { latencies: [], unexpected: 0, active: count, deadline, resolve, reject }
        connections.forEach(sendNext)
      }).finally(() => clearTimeout(timer))
    },
    close: () => connections.forEach((connection) => connection.close()),
  }
}
