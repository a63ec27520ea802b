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

const WARM_UP_SLICE_MS = 75
/** A shared machine's speed can halve within a tenth of a second, so a turn is taken in slices. */
const TIMED_SLICE_MS = 10

export function shuffled<T>(items: T[]): T[] {
  const keyed = items.map((item) => [Math.random(), item] as const)
  return keyed.sort(([a], [b]) => a - b).map(([, item]) => item)
}

/** Gives each taker `eachMs` in slices, in rotation. Each has its own clock, as slow slices overrun. */
async function rotate<T>(
  takers: T[],
  eachMs: number,
  sliceMs: number,
  take: (taker: T, ms: number) => Promise<unknown>,
): Promise<void> {
  const owed = new Map(takers.map((taker) => [taker, eachMs]))
  while (owed.size > 0) {
    for (const [taker, ms] of owed) {
      const started = performance.now()
      await take(taker, sliceMs)
      const left = ms - (performance.now() - started)
      if (left > 0) owed.set(taker, left)
      else owed.delete(taker)
    }
  }
}

/** In rotation, so that none cools while it waits. */
export function warmUp(loads: Load[], eachMs: number): Promise<void> {
  return rotate(loads, eachMs, WARM_UP_SLICE_MS, (load, ms) => load.run(ms))
}

/** Adds to the runner's last turn. */
async function timeSlice({ server, load, turns, latencies }: Runner, ms: number): Promise<void> {
  const before = await server.usage()
  const [started, ownCpu] = [performance.now(), process.cpuUsage()]
  const tally = await load.run(ms)
  const [wallMs, { user, system }] = [performance.now() - started, process.cpuUsage(ownCpu)]
  const after = await server.usage()
  latencies.push(tally.latencies)
  const turn = turns.at(-1)!
  turn.requests += tally.latencies.length
  turn.unexpected += tally.unexpected
  turn.wallMs += wallMs
  turn.serverUs += after.cpuUs - before.cpuUs
  turn.loadUs += user + system
}

/** A round gives every runner one turn, in a new order. */
export async function timeRounds(runners: Runner[], plan: Plan): Promise<void> {
  const end = performance.now() + plan.timedMs * runners.length
  for (let round = 0; round < plan.minRounds || performance.now() < end; round++) {
    for (const { turns } of runners)
      turns.push({ requests: 0, unexpected: 0, wallMs: 0, serverUs: 0, loadUs: 0 })
    await rotate(shuffled(runners), plan.roundMs, TIMED_SLICE_MS, timeSlice)
  }
}
