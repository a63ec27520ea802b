// From a job's raw heats to the figures that are reported.

import { median, spread, sum } from '../harness/statistics.js'

const cpuOf = ({ serverUs, requests }) => serverUs / requests

/** Each metric's samples from one process. The nth samples of a heat come from the same round. */
const SAMPLES = {
  rate: ({ turns }) => turns.map((turn) => 1e6 / cpuOf(turn)),
  cpu: ({ turns }) => turns.map(cpuOf),
  rss: ({ turns }) => [Math.max(...turns.map(({ rss }) => rss))],
  readyMs: ({ readyMs }) => [readyMs],
}

function summariseEntry(entry, heats) {
  const processes = heats.map((heat) => heat[entry.id]).filter(Boolean)
  const turns = processes.flatMap(({ turns }) => turns)
  const across = (key) => median(processes.map((process) => process[key]))
  const total = (key) => sum(turns.map((turn) => turn[key]))
  const startUp = { ...entry, readyMs: across('readyMs'), startMs: across('startMs') }
  if (turns.length === 0) return startUp

  const perSecond = turns.map(({ requests, wallMs }) => (1000 * requests) / wallMs)
  return {
    ...startUp,
    perSecond: median(perSecond),
    perSecondSpread: spread(perSecond),
    cpuUs: median(turns.map(cpuOf)),
    cpuSpread: spread(turns.map(cpuOf)),
    p99Ms: across('p99Ms'),
    rss: median(processes.flatMap(SAMPLES.rss)),
    serverBusy: total('serverUs') / total('wallMs') / 1000,
    loadBusy: total('loadUs') / total('wallMs') / 1000,
    unexpected: total('unexpected'),
  }
}

function workOut({ metric = 'rate', ...ratio }, entries, heats) {
  const peers = entries.filter(({ peer }) => peer !== 'restmap')
  const of = entries.find(({ id }) => id === ratio.of)
  const against =
    ratio.against === 'fastest'
      ? peers.sort((a, b) => a.cpuUs - b.cpuUs)[0]
      : entries.find(({ id }) => id === ratio.against)
  if (!of || !against) return []

  const byHeat = heats
    .filter((heat) => heat[of.id] && heat[against.id])
    .map((heat) => {
      const [ours, theirs] = [of, against].map(({ id }) => SAMPLES[metric](heat[id]))
      return median(ours.map((sample, round) => sample / theirs[round]))
    })
  const value = median(byHeat)
  const { atLeast = -Infinity, atMost = Infinity } = ratio
  return {
    ...ratio,
    metric,
    againstLabel: against.label + (ratio.against === 'fastest' ? ` (best of ${peers.length})` : ''),
    value,
    byHeat,
    met: (ratio.atLeast ?? ratio.atMost) && value >= atLeast && value <= atMost,
  }
}

export function summarise({ name, title, startUp, heats, ...job }) {
  const entries = job.entries.map((entry) => summariseEntry(entry, heats))
  const ratios = job.ratios.flatMap((ratio) => workOut(ratio, entries, heats))
  return { name, title, startUp, entries, ratios }
}
