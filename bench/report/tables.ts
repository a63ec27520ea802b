import type { Metric } from '../jobs/types.js'
import { type Columns, number, percent, table } from './markdown.js'
import type { EntrySummary, RatioSummary, Results } from './summary.js'

const MEASURES: Record<Metric, string> = {
  rate: 'requests per CPU second',
  cpu: 'CPU per request',
  rss: 'peak memory',
  readyMs: 'time to ready',
}
const FIGURES: Record<Metric, (value: number) => string> = {
  rate: (perSecond) => number(perSecond, perSecond < 100 ? 1 : 0),
  cpu: (us) => `${number(us / 1000, 2)} ms`,
  rss: (bytes) => `${number(bytes / 2 ** 20)} MB`,
  readyMs: (ms) => `${number(ms)} ms`,
}
const SATURATED = 0.9

const valueOf = ({ value }: RatioSummary) => number(value, value < 2 ? 3 : 2)
const rangeOf = ({ byHeat }: RatioSummary) =>
  byHeat.length > 1 ? `${number(Math.min(...byHeat), 2)}–${number(Math.max(...byHeat), 2)}` : ''

const HEADLINE_COLUMNS: Columns<RatioSummary> = {
  job: ({ title }) => title,
  against: ({ againstLabel }) => againstLabel,
  measure: ({ metric }) => MEASURES[metric],
  ratio: valueOf,
  range: rangeOf,
}

const RATIO_COLUMNS: Columns<RatioSummary> = {
  ...HEADLINE_COLUMNS,
  figures: ({ metric, sides }) => sides.map(FIGURES[metric]).join(' / '),
  target: ({ atLeast, atMost }) => (atLeast ? `≥ ${atLeast}` : atMost ? `≤ ${atMost}` : ''),
  met: ({ met }) => (met === undefined ? '' : met ? 'yes' : 'NO'),
}

const LOAD_COLUMNS: Columns<EntrySummary> = {
  server: ({ label }) => label,
  'requests/s': (entry) => `${number(entry.perSecond)} ±${percent(entry.perSecondSpread)}`,
  'CPU, µs': (entry) => `${number(entry.cpuUs, 1)} ±${percent(entry.cpuSpread)}`,
  'p99, ms': ({ p99Ms }) => number(p99Ms, 1),
  'memory, MB': ({ rss }) => number(rss / 2 ** 20),
  'server busy': ({ serverBusy }) => percent(serverBusy) + (serverBusy < SATURATED ? ' †' : ''),
  'load busy': ({ loadBusy }) => percent(loadBusy),
  wrong: ({ unexpected }) => number(unexpected),
}

const START_UP_COLUMNS: Columns<EntrySummary> = {
  server: ({ label }) => label,
  'ready, ms': ({ readyMs }) => number(readyMs),
  'with Node and imports, ms': ({ startMs }) => number(startMs),
}

const NOT_SATURATED =
  '† The server was not the bottleneck throughout: it waited for the load generator or for a core. ' +
  'Trust its CPU per request over its requests/s.'

const ratiosOf = ({ summary }: Results) => summary.flatMap(({ ratios }) => ratios)

/** A column for the second run, if there is one. A row that it did not measure is left empty. */
function besideColumn({ beside }: Results, rowsOf: typeof ratiosOf): Columns<RatioSummary> {
  if (!beside) return {}
  const keyOf = ({ title, of, against, metric }: RatioSummary) =>
    [title, of, against, metric].join()
  const rows = new Map(rowsOf(beside).map((row) => [keyOf(row), row]))
  function cell(row: RatioSummary): string {
    const other = rows.get(keyOf(row))
    if (!other) return ''
    return other.byHeat.length > 1 ? `${valueOf(other)} (${rangeOf(other)})` : valueOf(other)
  }
  return { [`on Node ${parseInt(beside.setting.node)}`]: cell }
}

/** Of the ratios that share a row, the highest. */
function headlineRows(results: Results): RatioSummary[] {
  const ratios = ratiosOf(results).filter(({ headline }) => headline)
  const rows = [...new Set(ratios.map(({ headline }) => headline))].map((row) => {
    const [highest, next] = ratios
      .filter(({ headline }) => headline === row)
      .sort((a, b) => b.value - a.value)
    return { ...highest!, title: next ? `${row} (${highest!.title})` : row! }
  })
  const measures = Object.keys(MEASURES)
  return rows.sort((a, b) => measures.indexOf(a.metric) - measures.indexOf(b.metric))
}

/** For the manual, so with no targets. */
export const headlineTable = (results: Results): string =>
  table({ ...HEADLINE_COLUMNS, ...besideColumn(results, headlineRows) }, headlineRows(results))

export function ratioTable(results: Results): string {
  const ratios = ratiosOf(results)
  if (ratios.length === 0) return 'These servers give no ratios.'
  return table({ ...RATIO_COLUMNS, ...besideColumn(results, ratiosOf) }, ratios)
}

export function jobTables({ summary }: Results): string {
  const sections = summary.flatMap(({ name, title, startUp, entries }) => [
    `### ${title} (\`${name}\`)`,
    table(startUp ? START_UP_COLUMNS : LOAD_COLUMNS, entries),
  ])
  if (sections.some((text) => text.includes('†'))) sections.push(NOT_SATURATED)
  return sections.join('\n\n')
}

const besideLine = ({ command, setting, seconds }: Results) =>
  `- On Node ${setting.node}: \`${command}\`, which took ${number(seconds)} s on ${setting.date} (${setting.cpu}, ${setting.cores} cores).`

export function settingList({ command, setting, plan, seconds, beside }: Results): string {
  const { cpu, cores, memoryGb, system, node, versions, date } = setting
  const packages = Object.entries(versions).map((pair) => pair.join(' '))
  const caveats = [
    plan.quick && '- **A quick run:** the servers are barely warm, so the figures are rough.',
    plan.profile && '- **A profiled run:** the profiler slows the servers.',
  ]
  return [
    `- Command: \`${command}\`, which took ${number(seconds)} s on ${date}.`,
    `- Hardware: ${cpu}, ${cores} cores, ${memoryGb} GB, ${system}.`,
    `- Software: Node ${node}, ${packages.join(', ')}.`,
    `- Heats: ${plan.processes}, and ${plan.closeProcesses} for close ratios. In each, a server is warmed for ` +
      `${plan.mixMs} ms on each headline job. A job then gets ${plan.warmUpMs} ms more, and ${plan.timedMs} ms of timing in turns of ${plan.roundMs} ms.`,
    ...(beside ? [besideLine(beside)] : []),
    ...caveats.filter(Boolean),
  ].join('\n')
}
