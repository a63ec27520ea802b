// From the options to the jobs and servers that run.

import { existsSync } from 'node:fs'
import { pathToFileURL } from 'node:url'
import { AWKWARD, cliffs, cliffsOf } from '../jobs/cliffs.js'
import { HEADLINE } from '../jobs/headline.js'
import { JOBS } from '../jobs/index.js'
import { inOneServer } from '../jobs/one-server.js'
import { withOtherBuild } from '../jobs/other-build.js'
import { PEER_NAMES } from '../jobs/peers.js'
import type { Entry, Job } from '../jobs/types.js'
import type { Options } from './options.js'

const namesOf = (jobs: Job[]) => jobs.map(({ name }) => name)

function chosen(kind: string, given: string[] | undefined, known: string[]): string[] {
  const names = given?.flatMap((value) => value.split(',')) ?? known
  if (names.includes('all')) return known
  const unknown = names.find((name) => !known.includes(name))
  if (unknown === undefined) return names
  throw new Error(`There is no ${kind} "${unknown}". Choose from ${known.join(', ')}.`)
}

async function against(file: string, jobs: Job[]): Promise<Job[]> {
  if (!existsSync(file)) throw new Error(`--against takes a dist/index.js. ${file} does not exist.`)
  const build = pathToFileURL(file).href
  const exported = await import(build)
  return jobs.map((job) =>
    job.needs && !(job.needs in exported) ? job : withOtherBuild(job, build),
  )
}

export async function selectJobs(options: Options): Promise<Job[]> {
  const { headline, quick, shape } = options
  const usual = shape ? [cliffs] : quick || headline ? HEADLINE : JOBS
  const names = chosen('job', options.job ?? namesOf(usual), namesOf(JOBS))
  if (headline) names.push(...namesOf(HEADLINE))
  const peers = chosen('peer', options.peer ?? (quick ? ['fastify'] : undefined), PEER_NAMES)
  const runs = ({ id, peer }: Entry) =>
    peer === 'restmap' || (peers.includes(peer) && !(quick && id === 'fastify, again'))

  let jobs = JOBS.map((job) => (job === cliffs ? cliffsOf(chosen('shape', shape, AWKWARD)) : job))
  if (options.against) jobs = await against(options.against, jobs)
  // Joined first, so that a server holds all its routes however few jobs are chosen.
  return inOneServer(jobs)
    .filter(({ name }) => names.includes(name))
    .map((job) => ({ ...job, entries: job.entries.filter(runs) }))
}
