// A heat is one fresh process for each server of a job: checked, warmed up, then timed in turns.

import { checkAnswers } from './check.js'
import { openLoad } from './load.js'
import { startServer } from './server.js'
import { quantile } from './statistics.js'

const WARM_UP_TURN_MS = 150

function shuffled(items) {
  const keyed = items.map((item) => [Math.random(), item])
  return keyed.sort(([a], [b]) => a - b).map(([, item]) => item)
}

/** Fails only when all have settled, so that every server that started can be stopped. */
const allOf = (promises) => Promise.allSettled(promises).then(() => Promise.all(promises))

async function timeTurn({ server, load }, ms) {
  const before = await server.usage()
  const [started, ownCpu] = [performance.now(), process.cpuUsage()]
  const { latencies, unexpected } = await load.run(ms)
  const [wallMs, { user, system }] = [performance.now() - started, process.cpuUsage(ownCpu)]
  const { cpu, rss } = await server.usage()
  const turn = { requests: latencies.length, unexpected, wallMs, rss }
  return { latencies, turn: { ...turn, serverUs: cpu - before.cpu, loadUs: user + system } }
}

/** In turns, so that none cools while it waits, and each by its own clock, as slow turns overrun. */
async function warmUp(runners, { warmUpMs }) {
  const owed = new Map(runners.map(({ load }) => [load, warmUpMs]))
  while (owed.size > 0) {
    for (const [load, ms] of owed) {
      const started = performance.now()
      await load.run(Math.min(ms, WARM_UP_TURN_MS))
      const left = ms - (performance.now() - started)
      if (left > 0) owed.set(load, left)
      else owed.delete(load)
    }
  }
}

/** A round gives every runner one turn, in a new order. */
async function timeRounds(runners, { timedMs, roundMs, minRounds }) {
  const end = performance.now() + timedMs * runners.length
  for (let round = 0; round < minRounds || performance.now() < end; round++) {
    for (const runner of shuffled(runners)) {
      const { turn, latencies } = await timeTurn(runner, roundMs)
      runner.turns.push(turn)
      runner.latencies.push(latencies)
    }
  }
}

/** Gives each entry's measurements, by its id. */
export async function runHeat(job, entries, plan, show) {
  const runners = []
  async function start(entry) {
    const profile = plan.profile && `${job.name} ${entry.id}`.replace(/\W+/g, '-')
    const server = await startServer(entry, profile)
    runners.push({ entry, server, turns: [], latencies: [] })
    await checkAnswers(entry, server)
  }

  try {
    show('starting')
    // Start-up is timed with nothing else starting.
    if (job.startUp) for (const entry of shuffled(entries)) await start(entry)
    else await allOf(entries.map(start))
    if (!job.startUp) {
      for (const runner of runners) {
        runner.load = await openLoad(runner.server.port, runner.entry.calls, plan.connections)
      }
      show('warming up')
      await warmUp(runners, plan)
      show('timing')
      await timeRounds(runners, plan)
    }
  } finally {
    for (const { load } of runners) load?.close()
    await Promise.all(runners.map(({ server }) => server.stop()))
  }
  return Object.fromEntries(
    runners.map(({ entry, server: { readyMs, startMs }, turns, latencies }) => [
      entry.id,
      { readyMs, startMs, p99Ms: quantile(latencies.flat(), 0.99), turns },
    ]),
  )
}
