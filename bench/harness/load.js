import { encode, openConnection } from './connection.js'

const STALL_MS = 60_000

/** Opens keep-alive connections, each of which has one request in flight during a run. */
export async function openLoad(port, calls, count) {
  const requests = calls.map(({ request }) => encode(request))
  const expected = calls[0].answer.status
  let [sent, run, failure] = [0, undefined, undefined]

  const sendNext = (connection) => connection.send(requests[sent++ % requests.length])

  function onAnswer(connection, status, ms) {
    run.latencies.push(ms)
    if (status !== expected) run.unexpected++
    if (performance.now() < run.deadline) sendNext(connection)
    else if (--run.active === 0) run.resolve(run)
  }

  function fail(error) {
    failure = error
    run?.reject(error)
  }

  const connections = await Promise.all(
    Array.from({ length: count }, (_, i) =>
      openConnection(port, (status, ms) => onAnswer(connections[i], status, ms), fail),
    ),
  )

  return {
    /** Sends for `ms`, then waits for the last answers, so that all the server's work is counted. */
    run(ms) {
      if (failure) throw failure
      const timer = setTimeout(
        () => fail(new Error('The server stopped answering.')),
        ms + STALL_MS,
      )
      return new Promise((resolve, reject) => {
        const deadline = performance.now() + ms
        run = { latencies: [], unexpected: 0, active: count, deadline, resolve, reject }
        connections.forEach(sendNext)
      }).finally(() => clearTimeout(timer))
    },
    close: () => connections.forEach((connection) => connection.close()),
  }
}
