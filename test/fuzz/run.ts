// npm run fuzz [-- --seed 1 --seconds 60] [-- --seed 1 --case 7]: mutates inputs to restmap's
// parsers, in a process whose time and memory are capped.

import { spawn } from 'node:child_process'
import { randomInt } from 'node:crypto'
import { once } from 'node:events'
import { openSync, readSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'

const MOST_HEAP_MIB = 512
const MOST_SECONDS_FOR_A_CASE = 30

const text = { type: 'string' } as const
const { values: flags } = parseArgs({ options: { seed: text, seconds: text, case: text } })
for (const [name, value] of Object.entries(flags)) {
  if (!/^\d{1,9}$/.test(value)) throw new Error(`--${name} takes a whole number below a billion.`)
}
const seed = Number(flags.seed ?? randomInt(1e9))
const args = [seed, flags.seconds ?? 60, flags.case ?? 0, flags.case ?? Infinity].map(String)
console.log(`Fuzzing with --seed ${seed}`)

// Unlinked at once, the file goes away however the run ends.
const progressPath = join(tmpdir(), `restmap-fuzz-${process.pid}`)
const progressFile = openSync(progressPath, 'wx+')
rmSync(progressPath)

function progress(): string {
  const bytes = Buffer.alloc(16)
  return bytes.toString('latin1', 0, readSync(progressFile, bytes, { position: 0 })).trim()
}

const script = fileURLToPath(new URL('worker.ts', import.meta.url))
const worker = spawn(
  process.execPath,
  [...process.execArgv, `--max-old-space-size=${MOST_HEAP_MIB}`, script, ...args],
  { stdio: ['ignore', 'inherit', 'inherit', progressFile] },
)
process.on('exit', () => worker.kill('SIGKILL'))
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(1))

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
process.exitCode = code === 0 ? 0 : 1
