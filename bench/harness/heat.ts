// A heat is one fresh process for each server of a group of jobs: checked, warmed up on all that
// it serves, then timed job by job.

import type { Call, Entry, Job } from '../jobs/types.js'
import { checkAnswers } from './check.js'
import { nameOf, processesOf } from './group.js'
import { type Load, openLoad } from './load.js'
import { type Plan, planOf } from './plan.js'
import { type Server, startServer } from './server.js'
import { quantile } from './statistics.js'
import { type Runner, shuffled, timeRounds, type Turn, warmUp } from './turns.js'

export interface Measured {
  readyMs: number
  startMs: number
  /** Of the process, over the whole heat. */
  peakRss: number
  p99Ms: number
  turns: Turn[]
}

/** A job's measurements in one heat, by the id of the entry. */
export type Heat = Record<string, Measured>

type Wanted = [Server, Call[]]

/** Fails only when all have settled, so that every server that started can be stopped. */
const allOf = (promises: Promise<void>[]) =>
  Promise.allSettled(promises).then(() => Promise.all(promises))

async function withLoads<T>(
  wanted: Wanted[],
  connections: number,
  use: (loads: Load[]) => Promise<T>,
): Promise<T> {
  const loads: Load[] = []
  try {
    for (const [{ port }, calls] of wanted) loads.push(await openLoad(port, calls, connections))
    return await use(loads)
  } finally {
    for (const load of loads) load.close()
  }
}

function timeJob({ serial, rests }: Job, wanted: Wanted[], plan: Plan): Promise<Runner[]> {
  return withLoads(wanted, serial ? 1 : plan.connections, async (loads) => {
    const runners = loads.map((load, i) => ({
      server: wanted[i]![0],
      load,
      turns: [],
      latencies: [],
    }))
    if (rests) {
      await warmUp(loads, plan.mixMs)
      await Promise.all(runners.map(({ server }) => server.rest()))
      // The collections drop optimised code. The job is to show what lasts, so that gets time to return.
      await warmUp(loads, plan.warmUpMs * 2)
    }
    await warmUp(loads, plan.warmUpMs)
    await timeRounds(runners, plan)
    return runners
  })
}

async function measured(server: Server, runner?: Runner): Promise<Measured> {
  const { readyMs, startMs } = server
  const { peakRss } = await server.usage()
  const { turns = [], latencies = [] } = runner ?? {}
  return { readyMs, startMs, peakRss, turns, p99Ms: quantile(latencies.flat(), 0.99) }
}

/** Gives each job's heat, by its name. */
export async function runHeat(
  group: Job[],
  plan: Plan,
  show: (stage: string) => void,
): Promise<Map<string, Heat>> {
  const processes = processesOf(group)
  const servers = new Map<string, Server>()
  const serverOf = (entry: Entry) => servers.get(entry.process)!
  async function start(entry: Entry) {
    const profile = `${nameOf(group)} ${entry.process}`.match(/\w+/g)!.join('-')
    servers.set(entry.process, await startServer(entry, plan.profile ? profile : undefined))
  }

  try {
    show('starting')
    // Start-up is timed with nothing else starting.
    if (group[0]!.startUp) for (const entry of shuffled(processes)) await start(entry)
    else await allOf(processes.map(start))
    for (const entry of group.flatMap(({ entries }) => entries))
      await checkAnswers(entry, serverOf(entry))

    show('warming up')
    const mix = processes.flatMap((entry) =>
      (entry.mix ?? []).map((calls): Wanted => [serverOf(entry), calls]),
    )
    await withLoads(mix, plan.connections, (loads) => warmUp(loads, plan.mixMs))

    const timed = new Map<Job, Runner[]>()
    for (const job of shuffled(group).filter(({ startUp }) => !startUp)) {
      show(`timing ${job.name}`)
      const wanted = job.entries.map((entry): Wanted => [serverOf(entry), entry.calls])
      timed.set(job, await timeJob(job, wanted, planOf(job, plan)))
    }

    const heats = new Map<string, Heat>()
    for (const job of group) {
      const heat: Heat = {}
      for (const [i, entry] of job.entries.entries()) {
        heat[entry.id] = await measured(serverOf(entry), timed.get(job)?.[i])
      }
      heats.set(job.name, heat)
    }
    return heats
  } finally {
    await Promise.all([...servers.values()].map((server) => server.stop()))
  }
}
