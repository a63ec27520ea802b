// Filters, rescue handlers, results, streams, timeouts and hang-ups, mixed at random over real sockets.
// For a longer run, set FATES_CASES, FATES_SEED and TAP_TIMEOUT. A seed fixes plans, not timing.

import t from 'tap'
import { SEEDED } from '../../arbitraries.js'
import { build, listen, open, sleep } from '../../helpers.js'
import { actors, Fate, ITEMS, pathOf } from './fates.js'

const SEED = Number(process.env.FATES_SEED ?? SEEDED.seed)
const CASES = Number(process.env.FATES_CASES ?? 1000)
const CALLERS = 20
const PATIENCE_MS = 3000

async function ask(app, fate) {
  const { method, accept, leavesAt } = fate.plan
  const client = open(
    app,
    `${method} ${pathOf(fate.plan)} HTTP/1.1\r\nHost: test\r\nConnection: close\r\n` +
      `Accept: ${accept}\r\nX-Fate: ${fate.id}\r\n\r\n`,
  )
  fate.leave = () => client.destroy()
  if (leavesAt === 'first byte') client.once('data', fate.leave)
  client.setTimeout(PATIENCE_MS, () => (fate.faults.add('was left waiting'), client.destroy()))
  await client.ended
  fate.text = client.text
}

function faultsOf({ id, plan, text, faults, actions, instance, returns, sources }) {
  const responses = text.match(/HTTP\/1\.1 \d{3} /g) ?? []
  const items = text.match(/item-\d+-\d+;/g) ?? []
  const endsWell = /\r\n0\r\n\r\n$/.test(text) && !text.includes('event: error')
  const mayBeCut = plan.leavesAt !== undefined || plan.breaksAt !== undefined
  const rules = {
    'got two responses': responses.length > 1,
    'got no response': responses.length === 0 && !mayBeCut,
    'got items not its own, or out of order': items.some((item, n) => item !== `item-${id}-${n};`),
    'got a part as if it were the whole': endsWell && items.length > 0 && items.length < ITEMS,
    'ran its action twice': actions > 1,
    'did not give its instance back once': returns !== (instance ? 1 : 0),
    'left its stream open': sources > 0,
  }
  return [...faults, ...Object.keys(rules).filter((rule) => rules[rule])]
}

t.test('a request ends safely however it ends', async (t) => {
  const fates = Array.from({ length: CASES }, (_, id) => new Fate(SEED, id))
  const fateOf = (request) => fates[request.headers['x-fate']]
  const faults = []
  const unhandled = (error) => faults.push(`an unhandled rejection: ${error?.stack}`)
  process.on('unhandledRejection', unhandled)
  t.teardown(() => process.off('unhandledRejection', unhandled))

  const app = await build(t, {}, { closeTimeout: PATIENCE_MS })
  app.addHook('onSend', (request, _reply, payload, done) => {
    const fate = fateOf(request)
    // Whoever has begun to answer, be it the timeout, no action may start from here on.
    fate.halt()
    if (!fate.plan.slowSend) return done(null, payload)
    fate.sending = true
    void fate.pause().then(() => {
      fate.sending = false
      done(null, payload)
    })
  })
  const pools = [true, false].flatMap((yields) =>
    [true, false].map((timed) => {
      const pool = actors({ yields, timed }, fateOf, faults)
      app.resources({ [pathOf({ yields, timed })]: pool })
      return pool
    }),
  )
  await listen(app)

  const queue = fates.values()
  const caller = async () => {
    for (const fate of queue) await ask(app, fate)
  }
  await Promise.all(Array.from({ length: CALLERS }, caller))
  const held = () => pools.reduce((sum, { stats }) => sum + stats.inUse + stats.waiting, 0)
  for (let waited = 0; held() > 0 && waited < PATIENCE_MS; waited += 10) await sleep(10)
  // Work that outlived its instance shows only when it next uses it.
  await sleep(50)

  for (const fate of fates)
    for (const fault of faultsOf(fate))
      faults.push(`case ${fate.id} ${fault}: ${JSON.stringify(fate.plan)}`)
  t.strictSame(faults.slice(0, 10), [], `seed ${SEED}`)
  t.equal(held(), 0, 'every pool is at rest')
  for (const sign of [' 200 OK', ' 403 ', ' 409 ', ' 500 ', ' 503 ', 'event: error'])
    t.ok(
      fates.some(({ text }) => text.includes(sign)),
      `the mix reaches "${sign.trim()}"`,
    )
})
