// One replica, which shuts down as docs/deployment.md says to.

import { setTimeout as sleep } from 'node:timers/promises'
import { buildApp } from './app.js'

export interface Vitals {
  heap: number
  pool: { size: number; inUse: number; waiting: number }
  created: number
  disposed: number
}

const [port, ledgerPath, drainMs] = process.argv.slice(2)
const { app, reports, instances } = await buildApp(ledgerPath!)

function vitals(): Vitals {
  // What the first collection finalizes, only the second frees.
  gc!()
  gc!()
  return { heap: process.memoryUsage().heapUsed, pool: reports.stats, ...instances }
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
