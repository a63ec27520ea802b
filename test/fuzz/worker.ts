// The process that runs the cases. It notes each index before it starts on it, so that run.ts can
// name the input even if this process hangs or dies.

import { writeSync } from 'node:fs'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { caseAt, describe } from './cases.js'
import { examine } from './examine.js'
import { Finding } from './target.js'

const PROGRESS_FD = 3
// The heap has a cap of its own. This one covers Buffers too.
const MOST_RESIDENT_KIB = 1024 * 1024

const [seed, seconds, first, last] = process.argv.slice(2).map(Number) as [
  number,
  number,
  number,
  number,
]
const deadline = performance.now() + seconds * 1000
const counts = new Map<string, number>()
const findings = new Set<string>()

let index = first
for (; index <= last && performance.now() < deadline; index++) {
  const one = caseAt(seed, index)
  const { name } = one.target
  writeSync(PROGRESS_FD, String(index), 0)
  counts.set(name, (counts.get(name) ?? 0) + 1)
  try {
    await examine(one)
  } catch (error) {
    const problem = error instanceof Finding ? error.message : String(error).slice(0, 80)
    const evidence = error instanceof Finding ? error.evidence : error
    if (!findings.has(name + problem)) console.log(`${describe(one, problem)}\n`, evidence)
    findings.add(name + problem)
  }
  if (process.resourceUsage().maxRSS > MOST_RESIDENT_KIB) throw new Error('Memory passed 1 GiB.')
  // inject() leaves callbacks for the event loop, and they hold its requests until they have run.
  if (index % 100 === 0) await nextTurn()
}

const peak = Math.round(process.resourceUsage().maxRSS / 1024)
for (const [name, n] of counts) console.log(n.toLocaleString('en-US').padStart(10), name)
console.log(
  `seed ${seed}: ${(index - first).toLocaleString('en-US')} cases, ` +
    `${findings.size} findings, ${peak} MiB resident at most`,
)
writeSync(PROGRESS_FD, 'done'.padEnd(16), 0)
process.exitCode = findings.size > 0 ? 1 : 0
