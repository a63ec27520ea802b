// Runs one case, and throws what is wrong with it.

import { HttpError } from 'restmap'
import type { Case } from './cases.js'
import { textOf } from './mutate.js'
import { checkBuiltIns } from './prototypes.js'
import { Random } from './random.js'
import { Finding } from './target.js'

const NOTICEABLE_MS = 50
const SHRINK = 8
// Linear work takes 8 times as long on the full input as on the shrunk one, and quadratic 64 times.
const MOST_RATIO = 32

export async function examine(one: Case): Promise<void> {
  const { times } = one.input
  const started = performance.now()
  await run(one, times)
  const elapsed = performance.now() - started
  checkBuiltIns()
  if (elapsed < NOTICEABLE_MS) return

  const full = await leastCpuMs(one, times)
  if (full < NOTICEABLE_MS) return
  // A short input has nothing to shrink, and no excuse.
  if (times < SHRINK) throw new Finding('a short input is slow', { ms: full })
  const shrunk = await leastCpuMs(one, Math.floor(times / SHRINK))
  if (full > shrunk * MOST_RATIO)
    throw new Finding('time grows faster than size', { ms: full, msAtAnEighth: shrunk })
}

async function run({ seed, index, target, input }: Case, times: number): Promise<void> {
  try {
    await target.run(textOf({ ...input, times }), new Random(~seed, index))
  } catch (error) {
    if (!(error instanceof HttpError && error.status >= 400 && error.status < 500)) throw error
  }
}

/** The least of a few, in CPU time, so that neither a busy machine nor a collection counts. */
async function leastCpuMs(one: Case, times: number): Promise<number> {
  let least = Infinity
  for (let tries = 0; tries < 4; tries++) {
    const before = process.cpuUsage()
    await run(one, times)
    const { user, system } = process.cpuUsage(before)
    least = Math.min(least, (user + system) / 1000)
  }
  return least
}
