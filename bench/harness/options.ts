import { parseArgs } from 'node:util'
import { JOBS } from '../jobs/index.js'
import { PEER_NAMES } from '../jobs/peers.js'

export const HELP = `Measures restmap beside its peers. bench/README.md has the method.

Usage: npm run bench -- [options]

  --job NAME      only these jobs; repeat it, or separate names with commas
  --headline      only the headline jobs, and any that --job adds
  --peer NAME     only restmap and these peers: ${PEER_NAMES.join(', ')}, or all
  --shape NAME    only the cliffs job, with these shapes
  --against FILE  also run another build of restmap, given its dist/index.js
  --quick         one short heat against Fastify, of the headline jobs unless --job is given
  --processes N   start each server N times
  --seconds N     time each server for N seconds in each job
  --warm-up N     warm each server up for N seconds before each job
  --check         check the types and every server's answers, and time nothing
  --profile       run the servers under --cpu-prof, which writes to bench/profiles/
  --no-build      use dist/ as it is
  --json FILE     save the results, with every round
  --from FILE     report saved results and run nothing
  --beside FILE   show the ratios of a saved run on another Node beside these
  --chart FILE    draw the results as SVG
  --write-docs    update docs/performance.md, its chart, and bench/README.md
  --help          show this text

A wrong answer gives exit status 1. A missed target does not.

Jobs:
${JOBS.map(({ name, title }) => `  ${name.padEnd(16)}${title}`).join('\n')}`

const flag = { type: 'boolean' } as const
const text = { type: 'string' } as const
const list = { type: 'string', multiple: true } as const

/** The options that change what is measured. */
const MEASURING = {
  quick: flag,
  profile: flag,
  headline: flag,
  job: list,
  peer: list,
  shape: list,
  against: text,
  processes: text,
  seconds: text,
  'warm-up': text,
}
const OPTIONS = {
  ...MEASURING,
  check: flag,
  'no-build': flag,
  json: text,
  from: text,
  beside: text,
  chart: text,
  'write-docs': flag,
  help: flag,
}

export function readOptions(args: string[]) {
  const { values } = parseArgs({ args, options: OPTIONS })
  if (values.against && values['write-docs']) {
    throw new Error('The docs show one build. Leave out --against or --write-docs.')
  }
  return values
}

export type Options = ReturnType<typeof readOptions>

/** The command that repeats a run. */
export function commandOf(options: Options): string {
  const flags = Object.entries(options)
    .filter(([name]) => name in MEASURING)
    .map(([name, value]) => (value === true ? `--${name}` : `--${name} ${value}`))
  return flags.length > 0 ? `npm run bench -- ${flags.join(' ')}` : 'npm run bench'
}
