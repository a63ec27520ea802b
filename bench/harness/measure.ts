import type { Entry, Job, Ratio } from '../jobs/types.js'
import { groupsOf, nameOf } from './group.js'
import { type Heat, runHeat } from './heat.js'
import type { Plan } from './plan.js'

export type Named = Pick<Entry, 'id' | 'label' | 'peer'>

export interface RawJob extends Omit<Job, 'entries'> {
  entries: Named[]
  heats: Heat[]
}

const isClose = ({ close, atLeast = Infinity }: Ratio) => close || atLeast <= 1.2

function closeOnly(job: Job): Job {
  const ids = job.ratios.filter(isClose).flatMap(({ of, against }) => [of, against])
  return { ...job, entries: job.entries.filter(({ id }) => ids.includes(id)) }
}

/** What runs in each heat of a group. The later heats are for the close ratios alone. */
function lineUpsOf(group: Job[], { processes, closeProcesses }: Plan): Job[][] {
  const close = group.map(closeOnly).filter(({ entries }) => entries.length > 0)
  const lineUps = Array.from({ length: closeProcesses }, (_, i) => (i < processes ? group : close))
  return lineUps.filter((jobs) => jobs.length > 0)
}

const sizeOf = (jobs: Job[]) => jobs.flatMap(({ entries }) => entries).length

function showProgress(line: string, isNewHeat: boolean): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1B[K${line}`)
  else if (isNewHeat) console.error(line)
}

/** Runs the jobs, and gives their raw measurements. */
export async function measure(jobs: Job[], plan: Plan): Promise<RawJob[]> {
  const schedule = groupsOf(jobs).map((group) => lineUpsOf(group, plan))
  const total = sizeOf(schedule.flat(2))
  const heats: Map<string, Heat>[] = []
  let done = 0
  for (const lineUps of schedule) {
    for (const [i, lineUp] of lineUps.entries()) {
      const percent = String(Math.round((100 * done) / total)).padStart(3)
      const place = `${percent}%  ${nameOf(lineUp)}, heat ${i + 1} of ${lineUps.length}`
      const show = (stage: string) => showProgress(`${place}: ${stage}`, stage === 'starting')
      heats.push(await runHeat(lineUp, plan, show))
      done += sizeOf(lineUp)
    }
  }
  showProgress('', false)
  return jobs.map((job) => ({
    ...job,
    entries: job.entries.map(({ id, label, peer }) => ({ id, label, peer })),
    heats: heats.map((heat) => heat.get(job.name)).filter((heat) => heat !== undefined),
  }))
}
