import type { Job } from '../jobs/types.js'
import type { Options } from './options.js'

export interface Plan {
  processes: number
  /** For the servers in a ratio so near 1 that one process's luck could decide it. */
  closeProcesses: number
  /** The warm-up of a shared server on each of its jobs, whether or not that job is timed. */
  mixMs: number
  /** The warm-up just before a job is timed. */
  warmUpMs: number
  timedMs: number
  roundMs: number
  minRounds: number
  connections: number
  quick: boolean
  profile: boolean
}

const FULL = {
  processes: 2,
  closeProcesses: 7,
  mixMs: 500,
  warmUpMs: 1000,
  timedMs: 900,
  roundMs: 50,
  minRounds: 5,
}
const QUICK = {
  processes: 1,
  closeProcesses: 1,
  mixMs: 150,
  warmUpMs: 800,
  timedMs: 500,
  roundMs: 30,
  minRounds: 2,
}

function toMs(option: string, text: string): number {
  const seconds = Number(text)
  if (seconds > 0 && seconds < Infinity) return seconds * 1000
  throw new Error(`${option} takes a number of seconds above 0.`)
}

/** The plan as one job follows it. */
export const planOf = ({ timeShare = 1, minRounds = Infinity }: Job, plan: Plan): Plan => ({
  ...plan,
  warmUpMs: plan.warmUpMs * timeShare,
  timedMs: plan.timedMs * timeShare,
  minRounds: Math.min(plan.minRounds, minRounds),
})

export function planFor(options: Options): Plan {
  const { quick = false, profile = false, processes, seconds, 'warm-up': warmUp } = options
  const plan = { ...(quick ? QUICK : FULL), connections: 50, quick, profile }
  // One long profile reads better than many that are mostly start-up.
  if (profile) Object.assign(plan, { processes: 1, closeProcesses: 1, timedMs: plan.timedMs * 4 })
  if (processes !== undefined) {
    if (!/^[1-9]\d*$/.test(processes)) throw new Error('--processes takes a whole number above 0.')
    plan.processes = plan.closeProcesses = Number(processes)
  }
  if (seconds !== undefined) plan.timedMs = toMs('--seconds', seconds)
  if (warmUp !== undefined) plan.warmUpMs = toMs('--warm-up', warmUp)
  return plan
}
