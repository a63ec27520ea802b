// Servers take short turns under load, so that a slow moment on the machine falls on all of them.

import type { Load } from './load.js'
import type { Plan } from './plan.js'
import type { Server } from './server.js'

export interface Turn {
  requests: number
  unexpected: number
  wallMs: number
  serverUs: number
  loadUs: number
}

export interface Runner {
  server: Server
  load: Load
  turns: Turn[]
  latencies: number[][]
}

const WARM_UP_TURN_MS = 75

export function shuffled<T>(items: T[]): T[] {
  const keyed = items.map((item) => [Math.random(), item] as const)
  return keyed.sort(([a], [b]) => a - b).map(([, item]) => item)
}

async function timeTurn({ server, load, turns, latencies }: Runner, ms: number): Promise<void> {
  const before = await server.usage()
  const [started, ownCpu] = [performance.now(), process.cpuUsage()]
  const tally = await load.run(ms)
  const [wallMs, { user, system }] = [performance.now() - started, process.cpuUsage(ownCpu)]
  const after = await server.usage()
  latencies.push(tally.latencies)
  turns.push({
    requests: tally.latencies.length,
    unexpected: tally.unexpected,
    wallMs,
    serverUs: after.cpuUs - before.cpuUs,
    loadUs: user + system,
  })
}

/** In turns, so that none cools while it waits, and each by its own clock, as slow turns overrun. */
export async function warmUp(loads: Load[], eachMs: number): Promise<void> {
  const owed = new Map(loads.map((load) => [load, eachMs]))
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
export async function timeRounds(runners: Runner[], plan: Plan): Promise<void> {
  const end = performance.now() + plan.timedMs * runners.length
  for (let round = 0; round < plan.minRounds || performance.now() < end; round++) {
    for (const runner of shuffled(runners)) await timeTurn(runner, plan.roundMs)
  }
}
