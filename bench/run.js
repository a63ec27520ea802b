import { writeFile } from 'node:fs/promises'
import { checkAll } from './harness/check.js'
import { measure } from './harness/measure.js'
import { HELP, readOptions } from './harness/options.js'
import { prepare, readJson } from './harness/prepare.js'
import { PROFILES } from './harness/server.js'
import { describeSetting } from './harness/setting.js'
import { drawChart } from './report/chart.js'
import { summarise } from './report/summary.js'
import { jobTables, ratioTable, settingList } from './report/tables.js'

/** The options that change what is measured, so that the report can say how to repeat it. */
const MEASURING = ['quick', 'profile', 'job', 'peer', 'processes', 'seconds', 'warm-up']

async function run({ jobs, plan, ...given }) {
  const flags = MEASURING.filter((name) => given[name]).map((name) =>
    given[name] === true ? `--${name}` : `--${name} ${given[name]}`,
  )
  const started = performance.now()
  const raw = await measure(jobs, plan)
  if (plan.profile) console.error(`The profiles are in ${PROFILES}.`)
  return {
    command: flags.length > 0 ? `npm run bench -- ${flags.join(' ')}` : 'npm run bench',
    seconds: (performance.now() - started) / 1000,
    setting: describeSetting(),
    plan,
    summary: raw.map(summarise),
    raw,
  }
}

async function report(results, options) {
  console.log([jobTables, settingList, ratioTable].map((part) => part(results)).join('\n\n'))
  if (options.json) await writeFile(options.json, `${JSON.stringify(results)}\n`)
  if (results.summary.some(({ entries }) => entries.some(({ unexpected }) => unexpected))) {
    throw new Error('A server gave unexpected statuses under load. See the "wrong" column.')
  }
  if (options.chart) await writeFile(options.chart, drawChart(results))
  // Imported late, to keep Prettier out of the load generator's heap.
  if (options['write-docs']) await (await import('./report/docs.js')).writeDocs(results)
}

async function main(options) {
  if (options.help) return console.log(HELP)
  if (options.from) return report(readJson(options.from), options)
  prepare({ build: !options['no-build'] })
  if (!options.check) return report(await run(options), options)
  if (!(await checkAll(options.jobs))) throw new Error('A server gave a wrong answer.')
}

try {
  await main(readOptions(process.argv.slice(2)))
} catch (error) {
  console.error(`\nbench: ${error.message}`)
  process.exitCode = 1
}
