// From a job's raw heats to the figures that are reported.

import type { Heat, Measured } from '../harness/heat.js'
import type { Named, RawJob } from '../harness/measure.js'
import type { Plan } from '../harness/plan.js'
import type { Setting } from '../harness/setting.js'
import { median, spread, sum } from '../harness/statistics.js'
import type { Turn } from '../harness/turns.js'
import type { Metric, Ratio } from '../jobs/types.js'

export type EntrySummary = ReturnType<typeof summariseEntry>
export type JobSummary = ReturnType<typeof summarise>

export interface RatioSummary extends Ratio {
  metric: Metric
  againstLabel: string
  value: number
  byHeat: number[]
  /** The figures of the two sides, in the metric's unit. */
  sides: number[]
  met: boolean | undefined
}

export interface Results {
  command: string
  seconds: number
  setting: Setting
  plan: Plan
  summary: JobSummary[]
  raw: RawJob[]
  /** A second run, on another version of Node. It is shown with this one, and not saved with it. */
  beside?: Results
}

const cpuOf = ({ serverUs, requests }: Turn) => serverUs / requests

/** Each metric's samples from one process. The nth samples of a heat come from the same round. */
const SAMPLES: Record<Metric, (process: Measured) => number[]> = {
  rate: ({ turns }) => turns.map((turn) => 1e6 / cpuOf(turn)),
  cpu: ({ turns }) => turns.map(cpuOf),
  rss: ({ peakRss }) => [peakRss],
  readyMs: ({ readyMs }) => [readyMs],
}

function summariseEntry(entry: Named, heats: Heat[]) {
  const processes = heats.flatMap((heat) => heat[entry.id] ?? [])
  const turns = processes.flatMap(({ turns }) => turns)
  const across = (key: Exclude<keyof Measured, 'turns'>) =>
    median(processes.map((process) => process[key]))
  const total = (key: keyof Turn) => sum(turns.map((turn) => turn[key]))
  const perSecond = turns.map(({ requests, wallMs }) => (1000 * requests) / wallMs)
  return {
    ...entry,
    readyMs: across('readyMs'),
    startMs: across('startMs'),
    perSecond: median(perSecond),
    perSecondSpread: spread(perSecond),
    cpuUs: median(turns.map(cpuOf)),
    cpuSpread: spread(turns.map(cpuOf)),
    p99Ms: across('p99Ms'),
    rss: across('peakRss'),
    serverBusy: total('serverUs') / total('wallMs') / 1000,
    loadBusy: total('loadUs') / total('wallMs') / 1000,
    unexpected: total('unexpected'),
  }
}

function workOut(ratio: Ratio, entries: EntrySummary[], heats: Heat[]): RatioSummary | [] {
  const peers = entries.filter(({ peer }) => peer !== 'restmap')
  const toFastest = ratio.against === 'fastest'
  const of = entries.find(({ id }) => id === ratio.of)
  const against = toFastest
    ? peers.sort((a, b) => a.cpuUs - b.cpuUs)[0]
    : entries.find(({ id }) => id === ratio.against)
  if (!of || !against) return []

  const { metric = 'rate', atLeast = -Infinity, atMost = Infinity } = ratio
  const both = heats.filter((heat) => heat[of.id] && heat[against.id])
  const samples = (heat: Heat, { id }: Named) => SAMPLES[metric](heat[id]!)
  const byHeat = both.map((heat) => {
    const theirs = samples(heat, against)
    return median(samples(heat, of).map((sample, round) => sample / theirs[round]!))
  })
  const value = median(byHeat)
  return {
    ...ratio,
    metric,
    againstLabel: against.label + (toFastest ? ` (best of ${peers.length})` : ''),
    value,
    byHeat,
    sides: [of, against].map((side) => median(both.flatMap((heat) => samples(heat, side)))),
    met: (ratio.atLeast ?? ratio.atMost) ? value >= atLeast && value <= atMost : undefined,
  }
}

export function summarise({ name, title, shared, startUp, heats, ...job }: RawJob) {
  const entries = job.entries.map((entry) => summariseEntry(entry, heats))
  const ratios = job.ratios.flatMap((ratio) => workOut(ratio, entries, heats))
  return { name, title, shared, startUp, entries, ratios }
}
