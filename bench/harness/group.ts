// Which jobs run together, and in which processes.

import type { Entry, Job } from '../jobs/types.js'

/** The shared jobs make one group, and every other job a group of its own. */
export const groupsOf = (jobs: Job[]): Job[][] =>
  [
    jobs.filter(({ shared }) => shared),
    ...jobs.filter(({ shared }) => !shared).map((job) => [job]),
  ].filter((group) => group.length > 0)

export const nameOf = ([job]: Job[]) => (job!.shared ? 'headline' : job!.name)

/** An entry for each process that a group needs. */
export function processesOf(group: Job[]): Entry[] {
  const all = group.flatMap(({ entries }) => entries)
  return all.filter((entry) => entry === all.find(({ process }) => process === entry.process))
}
