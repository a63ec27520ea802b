// npm run fuzz [-- --seed 1 --seconds 60] [-- --seed 1 --case 7] [-- --seed 1 --batch 7]: mutates
// inputs to restmap's parsers, then generates schemas, in processes whose time and memory are capped.

import { type ChildProcess, spawn } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { openSync, readSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'

const MOST_HEAP_MIB = 512
const MOST_SECONDS_FOR_COSTS = 120
const MOST_SECONDS_FOR_A_CASE = 30
const SHARE_OF_SCHEMAS = 1 / 3

const text = { type: 'string' } as const
const { values: flags } = parseArgs({
  options: { seed: text, seconds: text, case: text, batch: text },
})
for (const [name, value] of Object.entries(flags)) {
  if (!/^\d{1,9}$/.test(value)) throw new Error(`--${name} takes a whole number below a billion.`)
}
const seed = Number(flags.seed ?? randomInt(1e9))
const seconds = Number(flags.seconds ?? 60)
console.log(`Fuzzing with --seed ${seed}`)

// Unlinked at once, the file goes away however the run ends.
const progressPath = join(tmpdir(), `restmap-fuzz-${process.pid}`)
const progressFile = openSync(progressPath, 'wx+')
rmSync(progressPath)

function progress(): string {
  const bytes = Buffer.alloc(16)
  return bytes.toString('latin1', 0, readSync(progressFile, bytes, { position: 0 })).trim()
}

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1))

function start(file: string, seconds: number, only?: string): ChildProcess {
  const script = fileURLToPath(new URL(file, import.meta.url))
  const args = [seed, seconds, only ?? 0, only ?? Infinity].map(String)
  const worker = spawn(
    process.execPath,
    [...process.execArgv, `--max-old-space-size=${MOST_HEAP_MIB}`, script, ...args],
    { stdio: ['ignore', 'inherit', 'inherit', progressFile] },
  )
  process.on('exit', () => worker.kill('SIGKILL'))
  return worker
}

async function fuzzParsers(seconds: number): Promise<void> {
  const worker = start('worker.ts', seconds, flags.case)
  let seen: string | undefined
  const watchdog = setInterval(() => {
    if (progress() === seen) worker.kill('SIGKILL')
    seen = progress()
  }, MOST_SECONDS_FOR_A_CASE * 1000)
  const [code] = await once(worker, 'exit')
  clearInterval(watchdog)

  if (/^\d+$/.test(progress())) {
    const { caseAt, describe } = await import('./cases.js')
    const problem = worker.killed ? 'it hangs' : 'the process crashed, or ran out of memory'
    console.log(describe(caseAt(seed, Number(progress())), problem))
  }
  if (code !== 0) process.exitCode = 1
}

async function fuzzSchemas(seconds: number, file = 'schemas.ts'): Promise<void> {
  const worker = start(file, seconds, flags.batch)
  const watchdog = setTimeout(
    () => worker.kill('SIGKILL'),
    (seconds + MOST_SECONDS_FOR_A_CASE) * 1000,
  )
  const [code] = await once(worker, 'exit')
  clearTimeout(watchdog)

  if (worker.killed) console.log(`FINDING in the schemas of --seed ${seed}: one hangs`)
  if (code !== 0) process.exitCode = 1
}

if (flags.case) await fuzzParsers(seconds)
else if (flags.batch) await fuzzSchemas(seconds)
else {
  await fuzzParsers(seconds * (1 - SHARE_OF_SCHEMAS))
  await fuzzSchemas(seconds * SHARE_OF_SCHEMAS)
  await fuzzSchemas(MOST_SECONDS_FOR_COSTS, 'costs.ts')
}
