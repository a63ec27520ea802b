import { parseArgs } from 'node:util'
import { JOBS } from '../jobs/index.js'
import { PEERS } from '../jobs/peers.js'

export const HELP = `Measures restmap beside its peers. A full run takes about 12 minutes.

Usage: npm run bench -- [options]

  --job NAME      only these jobs; repeat it, or separate names with commas
  --peer NAME     only restmap and these peers: ${Object.keys(PEERS).join(', ')}, or all
  --quick         a rough run of under a minute, with Fastify as the only peer unless --peer is given
  --processes N   start each server N times
  --seconds N     time each process for N seconds
  --warm-up N     warm each process up for N seconds
  --check         check every server's answers and time nothing
  --profile       run the servers under --cpu-prof, which writes to bench/profiles/
  --no-build      use dist/ as it is
  --json FILE     save the results, with every round
  --from FILE     report saved results and run nothing
  --chart FILE    draw the results as SVG
  --write-docs    update docs/performance.md and docs/performance.svg
  --help          show this text

A wrong answer gives exit status 1. A missed target does not.

Jobs:
${JOBS.map(({ name, title }) => `  ${name.padEnd(16)}${title}`).join('\n')}`

// `closeProcesses` is for the servers in a ratio so near 1 that one process's luck could decide it.
const FULL = {
  processes: 2,
  closeProcesses: 6,
  warmUpMs: 1500,
  timedMs: 1200,
  roundMs: 50,
  minRounds: 5,
}
const QUICK = {
  processes: 1,
  closeProcesses: 1,
  warmUpMs: 400,
  timedMs: 200,
  roundMs: 30,
  minRounds: 2,
}

const [flag, text, list] = [
  { type: 'boolean' },
  { type: 'string' },
  { type: 'string', multiple: true },
]
const OPTIONS = {
  job: list,
  peer: list,
  quick: flag,
  processes: text,
  seconds: text,
  'warm-up': text,
  check: flag,
  profile: flag,
  'no-build': flag,
  json: text,
  from: text,
  chart: text,
  'write-docs': flag,
  help: flag,
}

function chosen(kind, given, known) {
  const names = given?.flatMap((value) => value.split(',')) ?? known
  if (names.includes('all')) return known
  const unknown = names.find((name) => !known.includes(name))
  if (unknown === undefined) return names
  throw new Error(`There is no ${kind} "${unknown}". Choose from ${known.join(', ')}.`)
}

function selectJobs({ job, quick, peer = quick ? ['fastify'] : undefined }) {
  const names = chosen(
    'job',
    job,
    JOBS.map(({ name }) => name),
  )
  const peers = ['restmap', ...chosen('peer', peer, Object.keys(PEERS))]
  return JOBS.filter(({ name }) => names.includes(name)).map((job) => ({
    ...job,
    entries: job.entries.filter((entry) => peers.includes(entry.peer)),
  }))
}

function toMs(option, seconds) {
  if (seconds > 0 && seconds < Infinity) return seconds * 1000
  throw new Error(`${option} takes a number of seconds above 0.`)
}

function planFor({ quick = false, profile = false, processes, seconds, 'warm-up': warmUp }) {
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

export function readOptions(args) {
  const { values } = parseArgs({ args, options: OPTIONS })
  return { ...values, jobs: selectJobs(values), plan: planFor(values) }
}
