import { readFile, writeFile } from 'node:fs/promises'
import { fileURLToPath } from 'node:url'
import { ROOT } from '../harness/prepare.js'
import { drawChart } from './chart.js'
import type { Results } from './summary.js'
import { headlineTable, jobTables, ratioTable, settingList } from './tables.js'

/** What goes between each page's marker comments. */
const PAGES: Record<string, Record<string, (results: Results) => string>> = {
  'docs/performance.md': { ratios: headlineTable, setting: settingList },
  'bench/README.md': { setting: settingList, ratios: ratioTable, jobs: jobTables },
}

async function filled(path: string, results?: Results): Promise<string> {
  let page = await readFile(new URL(path, ROOT), 'utf8')
  for (const [name, render] of Object.entries(PAGES[path]!)) {
    const [open, close] = [`<!-- bench:${name} -->`, `<!-- /bench:${name} -->`]
    const [start, end] = [page.indexOf(open), page.indexOf(close)]
    if (start < 0 || end < start) throw new Error(`${path} needs ${open}, then ${close}.`)
    if (results) page = `${page.slice(0, start)}${open}\n\n${render(results)}\n\n${page.slice(end)}`
  }
  return page
}

/** Lets a missing marker fail before a long run, and not after it. */
export async function checkMarkers(): Promise<void> {
  for (const path of Object.keys(PAGES)) await filled(path)
}

export async function writeDocs(results: Results): Promise<void> {
  // Imported late, to keep Prettier out of the load generator's heap.
  const { format, resolveConfig } = await import('prettier')
  for (const path of Object.keys(PAGES)) {
    const filepath = fileURLToPath(new URL(path, ROOT))
    const options = { ...(await resolveConfig(filepath)), filepath }
    await writeFile(filepath, await format(await filled(path, results), options))
  }
  await writeFile(new URL('docs/performance.svg', ROOT), drawChart(results))
}
