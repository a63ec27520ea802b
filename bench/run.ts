import { writeFile } from 'node:fs/promises'
import { checkAll } from './harness/check.js'
import { measure } from './harness/measure.js'
import { commandOf, HELP, type Options, readOptions } from './harness/options.js'
import { planFor } from './harness/plan.js'
import { checkTypes, prepare, readJson } from './harness/prepare.js'
import { selectJobs } from './harness/select.js'
import { PROFILES } from './harness/server.js'
import { describeSetting } from './harness/setting.js'
import type { Job } from './jobs/types.js'
import { drawChart } from './report/chart.js'
import { checkMarkers, writeDocs } from './report/docs.js'
import { type Results, summarise } from './report/summary.js'
import { jobTables, ratioTable, settingList } from './report/tables.js'

async function run(jobs: Job[], options: Options): Promise<Results> {
  const plan = planFor(options)
  const started = performance.now()
  const raw = await measure(jobs, plan)
  if (plan.profile) console.error(`The profiles are in ${PROFILES}.`)
  return {
    command: commandOf(options),
    seconds: (performance.now() - started) / 1000,
    setting: describeSetting(),
    plan,
    summary: raw.map(summarise),
    raw,
  }
}

async function report(own: Results, options: Options, beside?: Results): Promise<void> {
  const results = { ...own, beside }
  const parts = results.plan.quick ? [ratioTable] : [jobTables, settingList, ratioTable]
  console.log(parts.map((part) => part(results)).join('\n\n'))
  if (options.json) await writeFile(options.json, `${JSON.stringify(own)}\n`)
  for (const { name, entries } of [...own.summary, ...(beside?.summary ?? [])]) {
    const wrong = entries.find(({ unexpected }) => unexpected > 0)
    if (wrong) throw new Error(`${name}: ${wrong.label} gave unexpected statuses under load.`)
  }
  if (options.chart) await writeFile(options.chart, drawChart(results))
  if (options['write-docs']) await writeDocs(results)
}

async function main(options: Options): Promise<void> {
  if (options.help) return console.log(HELP)
  if (options['write-docs']) await checkMarkers()
  const beside = options.beside ? readJson<Results>(options.beside) : undefined
  if (options.from) return report(readJson<Results>(options.from), options, beside)

  const jobs = await selectJobs(options)
  prepare({ build: !options['no-build'] })
  if (!options.check) return report(await run(jobs, options), options, beside)
  checkTypes()
  if (!(await checkAll(jobs))) throw new Error('A server gave a wrong answer.')
}

try {
  await main(readOptions(process.argv.slice(2)))
} catch (error) {
  console.error(`\nbench: ${(error as Error).message}`)
  process.exitCode = 1
}
