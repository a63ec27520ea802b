// npm run soak [-- --short] [-- --drain 0]: two replicas behind nginx, under a mixed load and
// through a rolling restart. CONTRIBUTING.md says what it checks.

import { chmodSync, mkdtempSync, readFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseArgs } from 'node:util'
import { Feeds } from './feeds.js'
import { Load } from './load.js'
import { findNginx, startNginx } from './nginx.js'
import { freePorts } from './ports.js'
import { Replica } from './replicas.js'
import { type Life, report } from './report.js'
import { drain, inService } from './restart.js'

const { values: flags } = parseArgs({
  options: { short: { type: 'boolean' }, drain: { type: 'string', default: '2000' } },
})
// The warm-up and the steady load each run twice: before the restart, and after it.
const plan = flags.short
  ? { warmUp: 6000, steady: 4000, minutes: 3 }
  : { warmUp: 20_000, steady: 80_000, minutes: 15 }

const binary = findNginx()
if (!binary) {
  console.error('The soak needs nginx, and found none. On Debian or Ubuntu: apt-get install nginx')
  process.exit(1)
}

const [proxy, ...ports] = (await freePorts(3)) as [number, ...number[]]
const folder = mkdtempSync(join(tmpdir(), 'restmap-soak-'))
// Started by root, nginx's workers run as another user.
chmodSync(folder, 0o755)
const ledgerPath = join(folder, 'ledger')
const nginx = startNginx(binary, folder, proxy, ports)
const load = new Load(proxy)
const { tally } = load

async function launch(port: number): Promise<Replica> {
  const replica = new Replica(port, ledgerPath, Number(flags.drain))
  await replica.listening()
  return replica
}

async function vitalsAfter(requests: number, replicas: Replica[]) {
  const goal = tally.sent + requests
  await load.run(() => tally.sent >= goal, ports)
  // The action of a caller who hung up may still be running.
  await sleep(500)
  return Promise.all(replicas.map((replica) => replica.vitals()))
}

async function work(replicas: Replica[]) {
  const warm = await vitalsAfter(plan.warmUp, replicas)
  const worked = await vitalsAfter(plan.steady, replicas)
  return replicas.map((replica, i) => ({ replica, warm: warm[i]!, worked: worked[i]! }))
}

async function soak(): Promise<boolean> {
  const started = performance.now()
  const lives: Life[] = []
  const first = await Promise.all(ports.map(launch))
  for (const replica of first) await inService(replica, proxy)
  const feeds = new Feeds(proxy)
  const worn = await work(first)

  const second: Replica[] = []
  const beforeRestart = tally.sent
  const loading = load.run(() => second.length === ports.length)
  await sleep(200)
  for (const { replica, ...heaps } of worn) {
    lives.push({ ...heaps, closed: await drain(replica, proxy), log: replica.log })
    const fresh = await launch(replica.port)
    await inService(fresh, proxy)
    second.push(fresh)
  }
  await loading
  const duringRestart = tally.sent - beforeRestart

  const wornAgain = await work(second)
  await feeds.close()
  const last = wornAgain.map(async ({ replica, ...heaps }) => {
    return { ...heaps, closed: await replica.stop(), log: replica.log }
  })
  lives.push(...(await Promise.all(last)))
  const ledger = readFileSync(ledgerPath, 'utf8').split('\n').slice(0, -1)
  const seconds = (performance.now() - started) / 1000
  return report({ tally, seconds, duringRestart, ledger, lives, feeds: feeds.figures })
}

const overdue = sleep(plan.minutes * 60_000).then(() => {
  throw new Error(`The soak took more than ${plan.minutes} minutes.`)
})
const passed = await Promise.race([soak(), overdue]).catch((error) => console.error(error))
if (!passed) for (const line of nginx.complaints()) console.error(`nginx: ${line}`)
await nginx.stop()
process.exit(passed ? 0 : 1)
