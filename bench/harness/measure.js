import { runHeat } from './heat.js'

const isClose = ({ control, atLeast }) => control || atLeast <= 1

/** The entries that run in each heat. The later heats are for the close ratios alone. */
function heatsOf({ entries, ratios, startUp }, { processes, closeProcesses }) {
  const ids = ratios.filter(isClose).flatMap(({ of, against }) => [of, against])
  const close = startUp ? entries : entries.filter(({ id }) => ids.includes(id))
  const heats = Array.from({ length: closeProcesses }, (_, i) => (i < processes ? entries : close))
  return heats.filter((heat) => heat.length > 0)
}

function showProgress(line, isNewHeat) {
  if (process.stderr.isTTY) process.stderr.write(`\r\x1B[K${line}`)
  else if (isNewHeat) console.error(line)
}

/** Runs the jobs, and gives their raw measurements. */
export async function measure(jobs, plan) {
  const total = jobs.flatMap((job) => heatsOf(job, plan)).flat().length
  const results = []
  let done = 0
  for (const job of jobs) {
    const [lineUps, heats] = [heatsOf(job, plan), []]
    for (const entries of lineUps) {
      const percent = String(Math.round((100 * done) / total)).padStart(3)
      const place = `${percent}%  ${job.name}, heat ${heats.length + 1} of ${lineUps.length}`
      const show = (stage) => showProgress(`${place}: ${stage}`, stage === 'starting')
      heats.push(await runHeat(job, entries, plan, show))
      done += entries.length
    }
    const entries = job.entries.map(({ id, label, peer }) => ({ id, label, peer }))
    results.push({ ...job, entries, heats })
  }
  showProgress('', false)
  return results
}
