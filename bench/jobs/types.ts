import type { Peer } from './peers.js'

export interface Request {
  method: string
  path: string
  headers: Record<string, string>
  body?: string | Buffer
}

/** The decoded body is `value`. One too large to compare has a `mark` in it so many `times`. */
export type Answer = { status: number; type: string } & (
  { value: unknown } | { mark: string; times: number }
)

/** Checked but not timed: it shows that no server is fast because it skips the work. */
export interface Refusal {
  change: Partial<Request>
  statuses: number[]
}

export interface Call {
  request: Request
  answer: Answer
  refusals?: Refusal[]
}

/** One line of a job's table: a server, and the calls that it is timed on. */
export interface Entry {
  id: string
  label: string
  peer: Peer
  /** In a heat, entries with the same name here share a process. */
  process: string
  /** What the process serves, by the names in its file in servers/. */
  routes: string[]
  calls: Call[]
  /** The loads that the process is warmed on before any job, one for each job that it serves. */
  mix?: Call[][]
  /** The URL of another build of restmap, to run in place of dist/. */
  build?: string
  /** Runs as users run it: serve.ts does not spare it the slow `process.nextTick`. */
  unspared?: boolean
}

export type Metric = 'rate' | 'cpu' | 'rss' | 'readyMs'

export interface Ratio {
  title: string
  /** Ids of entries. `against` may also be `fastest`, the best of the peers. */
  of: string
  against: string
  /** Default `rate`: requests per CPU second. */
  metric?: Metric
  atLeast?: number
  atMost?: number
  /** So near 1, or so noisy, that it gets more heats. An `atLeast` of up to 1.2 implies it. */
  close?: boolean
  /** Its row in the headline table. Of several ratios in one row, the highest is shown. */
  headline?: string
}

export interface Job {
  name: string
  title: string
  entries: Entry[]
  ratios: Ratio[]
  /** Runs in the one server that holds the routes of all such jobs. */
  shared?: boolean
  /** Times the start-up, and sends no load. */
  startUp?: boolean
  /** For long requests: one connection, in place of many. */
  serial?: boolean
  /** Its servers work, then rest and collect their garbage, before they are warmed and timed. */
  rests?: boolean
  /** For ratios that need less precision: its share of the plan's warm-up and timing. */
  timeShare?: number
  /** Lowers the plan's. */
  minRounds?: number
  /** An export of restmap that came with the feature. Another build without it sits the job out. */
  needs?: string
}
