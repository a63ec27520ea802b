// Filters, rescue handlers, results, streams, timeouts and hang-ups, mixed at random over real sockets.
// A seed fixes each plan and the order of its events. For a longer run, set FATES_CASES, FATES_SEED
// and TAP_TIMEOUT.

import cookie from '@fastify/cookie'
import t from 'tap'
import { SEEDED } from '../../arbitraries.js'
import { build, listen } from '../../helpers.js'
import { actors, Fate, ITEMS, pathOf } from './fates/actors.js'
import { overHttp1, overHttp2 } from './fates/clients.js'
import { captureTimeouts, PATIENCE_MS } from './fates/schedule.js'

const SEED = Number(process.env.FATES_SEED ?? SEEDED.seed)
const CASES = Number(process.env.FATES_CASES ?? 1000)
const REPEATED = Math.min(CASES, 150)
const CALLERS = 20

async function ask(apps, fate) {
  const { method, accept, http2, leavesAt, timesOutAt } = fate.plan
  const connect = http2 ? overHttp2 : overHttp1
  const client = connect(apps[+http2], method, pathOf(fate.plan), { accept, 'x-fate': fate.id })
  const timer = await fate.arrival
  const interrupts = {
    [timesOutAt]: { name: 'timeout', resume: () => timer.fire() },
    [leavesAt]: { name: 'hang-up', resume: () => (client.leave(), 'hung up') },
  }
  if (!(await fate.schedule.play(interrupts))) {
    fate.faults.add('was left waiting')
    client.leave()
  }
  fate.got = await client.ended
  await fate.schedule.drain(() => fate.sources === 0 && fate.returns === (fate.instance ? 1 : 0))
}

function faultsOf({ id, plan, got, schedule, faults, actions, instance, returns, sources }) {
  const { statuses, text } = got
  const items = text.match(/item-\d+-\d+;/g) ?? []
  const endsWell = got.isWhole && !text.includes('event: error')
  const mayBeCut = schedule.trace.includes('hang-up') || plan.breaksAt !== undefined
  const rules = {
    'got two responses': statuses.length > 1,
    'got no response': statuses.length === 0 && !mayBeCut,
    'got items not its own, or out of order': items.some((item, n) => item !== `item-${id}-${n};`),
    'got a part as if it were the whole': endsWell && items.length > 0 && items.length < ITEMS,
    'got content with a 205': statuses[0] === 205 && items.length > 0,
    'ran its action twice': actions > 1,
    'did not give its instance back once': returns !== (instance ? 1 : 0),
    'left its stream open': sources > 0,
  }
  return [...faults, ...Object.keys(rules).filter((rule) => rules[rule])]
}

t.test('a request ends safely however it ends', async (t) => {
  let fates
  const fateOf = (request) => fates[request.headers['x-fate']]
  const faults = []
  const unhandled = (error) => faults.push(`an unhandled rejection: ${error?.stack}`)
  process.on('unhandledRejection', unhandled)
  t.teardown(() => process.off('unhandledRejection', unhandled))
  const lastTimeout = captureTimeouts(t)

  const pools = []
  async function serve(http2) {
    const app = await build(t, {}, { http2, closeTimeout: PATIENCE_MS })
    app.addHook('onRequest', (request, reply, done) => {
      fateOf(request).schedule.watch(reply.raw)
      fateOf(request).arrive(lastTimeout())
      done()
    })
    await app.register(cookie)
    for (const name of ['preHandler', 'onError', 'onSend'])
      app.addHook(name, (request, ...rest) => fateOf(request).hook(name, rest.at(-1)))
    for (const yields of [true, false]) {
      for (const timed of [true, false]) {
        pools.push(actors({ yields, timed, max: CALLERS }, fateOf, faults))
        app.resources({ [pathOf({ yields, timed })]: pools.at(-1) })
      }
    }
    await listen(app)
    return app
  }
  const apps = [await serve(false), await serve(true)]

  async function play(count, callers) {
    fates = Array.from({ length: count }, (_, id) => new Fate(SEED, id))
    const queue = fates.values()
    const caller = async () => {
      for (const fate of queue) await ask(apps, fate)
    }
    await Promise.all(Array.from({ length: callers }, caller))
    return fates
  }

  const all = await play(CASES, CALLERS)
  for (const fate of all)
    for (const fault of faultsOf(fate))
      faults.push(`case ${fate.id} ${fault}: ${fate.schedule.trace} ${JSON.stringify(fate.plan)}`)
  t.strictSame(faults.slice(0, 10), [], `seed ${SEED}`)
  const held = pools.reduce((sum, { stats }) => sum + stats.inUse + stats.waiting, 0)
  t.equal(held, 0, 'every pool is at rest')
  for (const status of [200, 205, 403, 409, 500, 503])
    t.ok(
      all.some(({ got }) => got.statuses[0] === status),
      `the mix reaches ${status}`,
    )
  t.ok(
    all.some(({ got }) => got.text.includes('event: error')),
    'the mix reaches an error event',
  )

  const traces = (list) => list.slice(0, REPEATED).map(({ schedule }) => schedule.trace.join())
  t.strictSame(
    traces(await play(REPEATED, 1)),
    traces(all),
    'one caller sees the same order as many',
  )
})
