// Runs one server: node bench/dist/serve.js PEER [ROUTE,ROUTE…] [PORT]

import { executionAsyncResource } from 'node:async_hooks'
import type { AddressInfo } from 'node:net'
import type { Started, Usage } from './harness/server.js'
import type { ServerModule } from './servers/types.js'

const SAMPLE_MS = 50

// If a full collection finds no tick queued, V8 forgets the shape of Node's tick objects, and
// `process.nextTick` is five times slower from then on. That would befall servers by chance, and cost
// them a tenth of a small request. Keeping one such object spares them all.
process.nextTick(() => Object.assign(globalThis, { aTick: executionAsyncResource() }))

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

  process.on('message', () => {
    const { user, system } = process.cpuUsage()
    tell({ cpuUs: user + system, peakRss: sample() })
  })
  // So no server outlives the harness. A signal would lose the CPU profile.
  process.on('disconnect', () => process.exit())
  tell({ port: address.port, readyMs: listening - imported, startMs: listening })
} else {
  console.log(`http://127.0.0.1:${address.port}`)
}
