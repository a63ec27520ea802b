import { setTimeout as sleep } from 'node:timers/promises'

const PATIENCE_MS = 30_000

/** Asks again and again until the answer is yes. */
export async function until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS
  while (!(await holds())) {
    if (performance.now() > deadline) throw new Error(`Gave up waiting until ${what}.`)
    await sleep(25)
  }
}
