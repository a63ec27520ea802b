import type { Entry, Job } from './types.js'

/** Gives each server of the shared jobs the routes of all of them, and their calls to warm up on. */
export function inOneServer(jobs: Job[]): Job[] {
  const all = jobs.filter(({ shared }) => shared).flatMap(({ entries }) => entries)

  function widen(entry: Entry): Entry {
    const own = all.filter(({ peer, build }) => peer === entry.peer && build === entry.build)
    // The control repeats a call.
    const loads = new Map(own.map(({ calls }) => [calls[0], calls]))
    const routes = new Set(own.flatMap(({ routes }) => routes))
    return { ...entry, routes: [...routes], mix: [...loads.values()] }
  }

  return jobs.map((job) => (job.shared ? { ...job, entries: job.entries.map(widen) } : job))
}
