// The report as Markdown, aligned so that it reads in a terminal too.

const MEASURES = {
  rate: 'requests per CPU second',
  cpu: 'CPU per request',
  rss: 'peak memory',
  readyMs: 'time to ready',
}
const SATURATED = 0.9

export const number = (value, digits = 0) =>
  value.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits })
const percent = (share) => `${number(share * 100)}%`

/** `columns` maps each heading to the function that gives its cell. */
function table(columns, items) {
  const rows = [
    Object.keys(columns),
    ...items.map((item) => Object.values(columns).map((cell) => cell(item))),
  ]
  const widths = rows[0].map((_, i) => Math.max(3, ...rows.map((row) => row[i].length)))
  rows.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  )
  return rows
    .map((row) => `| ${row.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`)
    .join('\n')
}

const RATIO_COLUMNS = {
  job: ({ title }) => title,
  against: ({ againstLabel }) => againstLabel,
  measure: ({ metric }) => MEASURES[metric],
  ratio: ({ value }) => number(value, value < 2 ? 3 : 2),
  range: ({ byHeat }) =>
    byHeat.length > 1 ? `${number(Math.min(...byHeat), 2)}–${number(Math.max(...byHeat), 2)}` : '',
  target: ({ atLeast, atMost }) => (atLeast ? `≥ ${atLeast}` : atMost ? `≤ ${atMost}` : ''),
  met: ({ met }) => (met === undefined ? '' : met ? 'yes' : 'NO'),
}

const LOAD_COLUMNS = {
  server: ({ label }) => label,
  'requests/s': (entry) => `${number(entry.perSecond)} ±${percent(entry.perSecondSpread)}`,
  'CPU, µs': (entry) => `${number(entry.cpuUs, 1)} ±${percent(entry.cpuSpread)}`,
  'p99, ms': ({ p99Ms }) => number(p99Ms, 1),
  'memory, MB': ({ rss }) => number(rss / 2 ** 20),
  'server busy': ({ serverBusy }) => percent(serverBusy) + (serverBusy < SATURATED ? ' †' : ''),
  'load busy': ({ loadBusy }) => percent(loadBusy),
  wrong: ({ unexpected }) => number(unexpected),
}

const START_UP_COLUMNS = {
  server: ({ label }) => label,
  'ready, ms': ({ readyMs }) => number(readyMs),
  'with Node and imports, ms': ({ startMs }) => number(startMs),
}

const NOT_SATURATED =
  '† The server was not the bottleneck throughout: it waited for the load generator or for a core. ' +
  'Trust its CPU per request over its requests/s.'

export function ratioTable({ summary }) {
  const ratios = summary.flatMap(({ ratios }) => ratios)
  return ratios.length > 0 ? table(RATIO_COLUMNS, ratios) : 'These servers give no ratios.'
}

export function jobTables({ summary }) {
  const sections = summary.flatMap(({ name, title, startUp, entries }) => [
    `### ${title} (\`${name}\`)`,
    table(startUp ? START_UP_COLUMNS : LOAD_COLUMNS, entries),
  ])
  if (sections.some((text) => text.includes('†'))) sections.push(NOT_SATURATED)
  return sections.join('\n\n')
}

export function settingList({ command, setting, plan, seconds }) {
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
    `- Heats: ${plan.processes}, and ${plan.closeProcesses} for close ratios. In each, a server has ` +
      `about ${plan.warmUpMs} ms of warm-up, then ${plan.timedMs} ms of timing in turns of ${plan.roundMs} ms.`,
    ...caveats.filter(Boolean),
  ].join('\n')
}
