import { readFile, writeFile } from 'node:fs/promises'
import { fileURLToPath } from 'node:url'
import { format, resolveConfig } from 'prettier'
import { ROOT } from '../harness/prepare.js'
import { drawChart } from './chart.js'
import { jobTables, ratioTable, settingList } from './tables.js'

const PAGE = fileURLToPath(new URL('docs/performance.md', ROOT))
const PARTS = { setting: settingList, ratios: ratioTable, jobs: jobTables }

/** Redraws the chart, and replaces what lies between the page's marker comments. */
export async function writeDocs(results) {
  let page = await readFile(PAGE, 'utf8')
  for (const [name, render] of Object.entries(PARTS)) {
    const [open, close] = [`<!-- bench:${name} -->`, `<!-- /bench:${name} -->`]
    const [start, end] = [page.indexOf(open), page.indexOf(close)]
    if (start < 0 || end < start) throw new Error(`${PAGE} needs ${open}, then ${close}.`)
    page = `${page.slice(0, start)}${open}\n\n${render(results)}\n\n${page.slice(end)}`
  }
  await writeFile(PAGE, await format(page, { ...(await resolveConfig(PAGE)), filepath: PAGE }))
  await writeFile(new URL('docs/performance.svg', ROOT), drawChart(results))
}
