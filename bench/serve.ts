// Runs one server: node bench/dist/serve.js PEER [ROUTE,ROUTE…] [PORT]

import { executionAsyncResource } from 'node:async_hooks'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Started, Usage } from './harness/server.js'
import type { ServerModule } from './servers/types.js'

const SAMPLE_MS = 50
const REST_MS = 500
// V8 holds on to a shape that optimised code uses for two ordinary collections, so one is too few.
const COLLECTIONS = 4

// If a full collection finds no tick queued, V8 forgets the shape of Node's tick objects, and
// `process.nextTick` is five times slower from then on. That would befall servers by chance.
// Keeping one such object spares them all, except in the job that measures this.
if (!process.env.BENCH_UNSPARED) {
  process.nextTick(() => Object.assign(globalThis, { aTick: executionAsyncResource() }))
}

/** Left alone, V8 runs a full collection in an idle process after some seconds. This saves the wait. */
async function rest(): Promise<void> {
  const { setFlagsFromString } = await import('node:v8')
  const { runInNewContext } = await import('node:vm')
  setFlagsFromString('--expose-gc')
  const collect: () => void = runInNewContext('gc')
  // Also leaves the tick that delivered the harness's message, which would keep the shape alive.
  await sleep(REST_MS)
  for (let i = 0; i < COLLECTIONS; i++) collect()
}

const [peer, names = 'hello', port = 0] = process.argv.slice(2)
const { routes, listen }: ServerModule = await import(`./servers/${peer}.js`)
const setUps = names.split(',').map((name) => {
  if (routes[name]) return routes[name]
  throw new Error(`${peer} has no route "${name}". It has ${Object.keys(routes).join(', ')}.`)
})

const imported = performance.now()
const server = await listen(setUps, { host: '127.0.0.1', port: Number(port) })
const listening = performance.now()
const address = server.address() as AddressInfo
// Connections idle while other servers take their turns, and Node would close them after 5 s.
server.keepAliveTimeout = 3_600_000

if (process.send) {
  const tell = (message: Started | Usage) => process.send!(message)
  // Sampled, because on Linux a child's maxRSS starts from its parent's size.
  let peakRss = 0
  const sample = () => (peakRss = Math.max(peakRss, process.memoryUsage.rss()))
  setInterval(sample, SAMPLE_MS)

  process.on('message', async (message) => {
    if (message === 'rest') await rest()
    const { user, system } = process.cpuUsage()
    tell({ cpuUs: user + system, peakRss: sample() })
  })
  // So no server outlives the harness. A signal would lose the CPU profile.
  process.on('disconnect', () => process.exit())
  tell({ port: address.port, readyMs: listening - imported, startMs: listening })
} else {
  console.log(`http://127.0.0.1:${address.port}`)
}
