// One replica, which shuts down as docs/deployment.md says to.

import { setTimeout as sleep } from 'node:timers/promises'
import { getHeapCodeStatistics } from 'node:v8'
import { buildApp } from './app.js'

export interface Vitals {
  /** Bytes, without compiled code, which grows for as long as rare paths keep turning hot. */
  heap: number
  pool: { size: number; inUse: number; waiting: number }
  created: number
  disposed: number
  /** Exports that have begun, and not yet run their `finally`. */
  generators: number
}

const [port, ledgerPath, drainMs] = process.argv.slice(2)
const { app, reports, instances, generators } = await buildApp(ledgerPath!)

function vitals(): Vitals {
  // What the first collection finalizes, only the second frees.
  gc!()
  gc!()
  const { heapUsed } = process.memoryUsage()
  const code = getHeapCodeStatistics()
  const heap = heapUsed - code.code_and_metadata_size - code.bytecode_and_metadata_size
  return { heap, pool: reports.stats, ...instances, generators: generators.running }
}

let draining = false
app.get('/health', (_request, reply) => reply.code(draining ? 503 : 200).send({ pid: process.pid }))

process.once('SIGTERM', async () => {
  draining = true
  await sleep(Number(drainMs))
  await app.close()
  // No process.exit(): anything that close() leaves running keeps the replica alive, and shows.
  process.send!(vitals(), () => process.channel!.unref())
})
process.on('message', () => process.send!(vitals()))
process.on('disconnect', () => process.exit(1))

await app.listen({ host: '127.0.0.1', port: Number(port) })
process.send!('listening')
