import type { Entry, Job, Ratio } from './types.js'

const other = (name: string) => `${name} (other build)`

/** Enters another build wherever restmap runs, and sets the two against each other. */
export function withOtherBuild(job: Job, build: string): Job {
  const ours = job.entries.filter(({ peer }) => peer === 'restmap')
  const entries = ours.map((entry): Entry => ({
    ...entry,
    id: other(entry.id),
    label: other(entry.label),
    process: other(entry.process),
    build,
  }))
  const ratios = ours.map(({ id }): Ratio => ({
    title: job.title,
    of: id,
    against: other(id),
    metric: job.startUp ? 'readyMs' : 'rate',
    // Two builds are seldom far apart, so they get the heats of a close ratio.
    close: !job.serial,
  }))
  return { ...job, entries: [...job.entries, ...entries], ratios: [...job.ratios, ...ratios] }
}
