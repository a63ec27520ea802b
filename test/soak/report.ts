import type { Feeds } from './feeds.js'
import type { Vitals } from './replica.js'
import type { Tally } from './tally.js'

/** One process, from its start to its exit. */
export interface Life {
  /** At rest after warming up, and again after the steady load. */
  warm: Vitals
  worked: Vitals
  closed: Vitals
  log: string
}

export interface Results {
  tally: Tally
  seconds: number
  duringRestart: number
  ledger: string[]
  lives: Life[]
  feeds: Feeds['figures']
}

// Bounded caches and V8's own records move the heap by a few hundred KiB either way.
const MOST_GROWTH = 2 ** 20
// A busy machine delays an event by far less than this, and a proxy's buffer by far more.
const MOST_DELAY_MS = 1500

const count = (n: number): string => n.toLocaleString('en-US')
const mib = (bytes: number): string => (bytes / 2 ** 20).toFixed(2)

/** Prints the figures, and says whether every check holds. */
export function report({ tally, seconds, duringRestart, ledger, lives, feeds }: Results): boolean {
  const { right, poolExhausted, hungUp, wrong } = tally.outcomes
  const writes = tally.audit(ledger)
  const sum = (of: (life: Life) => number): number => lives.reduce((n, life) => n + of(life), 0)
  const held = sum(({ worked: { pool } }) => pool.inUse + pool.waiting)
  const left = sum(({ closed }) => closed.pool.size + closed.pool.waiting)
  const [created, disposed] = [sum((l) => l.closed.created), sum((l) => l.closed.disposed)]
  const running = sum(({ worked, closed }) => worked.generators + closed.generators)
  const logs = lives.map((life) => life.log).join('')

  const checks: [holds: boolean, figure: string][] = [
    [wrong === 0, `answers: ${count(right)} right, ${count(wrong)} wrong or missing`],
    [poolExhausted > 0, `overload: ${count(poolExhausted)} refused by the pool with 503`],
    [hungUp > 0, `hang-ups: ${count(hungUp)} callers left before their answer`],
    [
      writes.lost + writes.twice + writes.thoughRefused === 0,
      `writes: ${count(writes.acknowledged)} acknowledged, ${writes.lost} lost, ` +
        `${writes.twice} applied twice, ${writes.thoughRefused} applied though refused`,
    ],
    [
      held + left === 0 && created === disposed,
      `pools: ${held} in use or waiting at rest, ${left} left after close, ` +
        `${created} built, ${disposed} disposed`,
    ],
    [running === 0, `generators: ${running} still running at rest or after close`],
    [
      feeds.wrong === 0 && feeds.resumed === feeds.listeners,
      `event streams: ${count(feeds.events)} events, ${feeds.wrong} lost, repeated or wrong; ` +
        `${feeds.resumed} of ${feeds.listeners} listeners resumed on another process`,
    ],
    [
      feeds.slowestMs < MOST_DELAY_MS,
      `events through nginx: the slowest took ${count(feeds.slowestMs)} ms`,
    ],
    ...lives.map(({ warm, worked }, index): [boolean, string] => [
      worked.heap - warm.heap < MOST_GROWTH,
      `heap of process ${index + 1} after GC, code aside: ${mib(warm.heap)} MiB, then ${mib(worked.heap)} MiB`,
    ]),
    [logs === '', `replicas' error logs: ${logs || 'empty'}`],
  ]

  console.log(
    `${count(tally.sent)} requests in ${seconds.toFixed(0)} s, ` +
      `${count(duringRestart)} of them during the rolling restart`,
  )
  for (const [kind, n] of [...tally.byKind].sort()) console.log(count(n).padStart(9), kind)
  for (const [holds, figure] of checks) console.log(holds ? 'ok  ' : 'MISS', figure)
  for (const example of tally.examples) console.log(`  ${example}`)
  return checks.every(([holds]) => holds)
}
