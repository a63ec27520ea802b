// One panel of bars for each headline job, each panel to its own scale.

import { number } from './markdown.js'
import type { JobSummary, Results } from './summary.js'

const [PANEL, LABEL, BAR, ROW, MARGIN] = [450, 165, 205, 20, 20]
const [INK, MUTED, OURS, THEIRS] = ['#1f2328', '#59636e', '#0969da', '#afb8c1']

const escape = (words: string) => words.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
const text = (x: number, y: number, words: string, attributes = '') =>
  `<text x="${x}" y="${y}" ${attributes}>${escape(words)}</text>`

function panel({ title, entries }: JobSummary, x: number, y: number): string[] {
  const ranked = entries.toSorted((a, b) => a.cpuUs - b.cpuUs)
  const bars = ranked.flatMap(({ label, peer, cpuUs }, i) => {
    const top = y + 12 + i * ROW
    const width = Math.round((BAR * ranked[0]!.cpuUs) / cpuUs)
    const [fill, weight] = peer === 'restmap' ? [OURS, 'font-weight="bold"'] : [THEIRS, '']
    return [
      text(x + LABEL - 8, top + 11, label, `text-anchor="end" ${weight}`),
      `<rect x="${x + LABEL}" y="${top}" width="${width}" height="14" rx="2" fill="${fill}"/>`,
      text(x + LABEL + width + 6, top + 11, number(1e6 / cpuUs), weight),
    ]
  })
  return [text(x, y, title, 'font-size="13" font-weight="bold"'), ...bars]
}

export function drawChart({ summary, setting, plan }: Results): string {
  const timed = summary.filter(({ startUp }) => !startUp)
  const headline = timed.filter(({ shared }) => shared)
  const jobs = (headline.length > 0 ? headline : timed).toSorted(
    (a, b) => Math.min(b.entries.length, 7) - Math.min(a.entries.length, 7),
  )

  const bottoms: [number, number] = [84, 84]
  const panels = jobs.flatMap((job) => {
    const column = bottoms[1] < bottoms[0] ? 1 : 0
    const top = bottoms[column]
    bottoms[column] += 46 + job.entries.length * ROW
    return panel(job, MARGIN + column * PANEL, top)
  })

  const [width, height] = [2 * PANEL + MARGIN, Math.max(...bottoms) - MARGIN]
  const title = 'Requests per second of server CPU'
  const where = `${setting.cpu}, ${setting.cores} cores, Node ${setting.node}`
  const note = `Longer is better. Each panel has its own scale. ${where}${plan.quick ? ', quick run' : ''}.`
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"` +
      ` role="img" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="${INK}">`,
    `<title>${title}</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    text(MARGIN, 30, title, 'font-size="17" font-weight="bold"'),
    text(MARGIN, 50, note, `fill="${MUTED}"`),
    ...panels,
    '</svg>\n',
  ].join('\n')
}
