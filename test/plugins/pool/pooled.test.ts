import { once } from 'node:events'
import { Readable } from 'node:stream'
import t from 'tap'
import { NotFound, pooled } from 'restmap'
import {
  build,
  call,
  gate,
  JSON_TYPE,
  listen,
  open,
  post,
  sleep,
  startupError,
  until,
} from '../../helpers.js'

const POST =
  'POST / HTTP/1.1\r\nHost: a\r\nContent-Type: application/json\r\nContent-Length: 2\r\n\r\n{}'
const FREE = { size: 1, idle: 1, inUse: 0, waiting: 0 }

/** A listening app with a pool of one at `/`. `events` has each reset and dispose. */
async function serve(t, action, options = {}, statics = {}, appOptions = {}) {
  const events = []
  class Handler {
    post(context) {
      return action(context)
    }
  }
  const pool = pooled(Object.assign(Handler, statics), {
    max: 1,
    reset: () => events.push('reset'),
    dispose: () => events.push('dispose'),
    ...options,
  })
  const app = await build(t, { '/': pool, '/again': pool }, appOptions)
  app.addHook('onClose', async () => void events.push('services'))
  const url = await listen(app)
  return { app, pool, events, send: (path = '') => fetch(url + path, { method: 'POST' }) }
}

t.test('an instance goes back once, however the request ends', async (t) => {
  async function* chunks(fails) {
    yield 'a'
    await sleep(5)
    if (fails) throw new Error('jam')
  }
  for (const [name, action, statics] of [
    ['success', () => 1],
    ['a throw', () => JSON.parse('{')],
    ['a rescue', () => JSON.parse('{'), { rescue: [[SyntaxError, async () => new NotFound()]] }],
    ['a halt', () => 1, { filters: [{ before: () => false }] }],
    ['a Buffer', () => Buffer.from('a')],
    ['a stream', () => Readable.from(chunks(false))],
    ['a failing stream', () => Readable.from(chunks(true))],
    ['a web stream', () => Readable.toWeb(Readable.from(chunks(false), { objectMode: false }))],
    ['a hijack', ({ reply }) => void reply.hijack().raw.end()],
    ['a result that cannot be rendered', () => ({ toJSON: () => JSON.parse('{') })],
  ]) {
    const { pool, events, send } = await serve(t, action, {}, statics)
    for (const path of ['', '/again'])
      await send(path)
        .then((response) => response.text())
        .catch(() => {})
    await until(() => events.length >= 2)
    await sleep(5)
    t.strictSame([events, pool.stats], [['reset', 'reset'], FREE], name)
  }
})

t.test(
  'when the caller drops a POST, signal aborts, and the instance waits for the action',
  async (t) => {
    const [held, aborted] = [gate(), gate()]
    const { app, pool, events } = await serve(t, async ({ signal, reply }) => {
      signal.addEventListener('abort', aborted.open)
      await held
      return reply.send(Readable.from(['a']))
    })
    const client = open(app, POST)
    await until(() => pool.stats.inUse === 1)
    client.destroy()
    await aborted
    await sleep(10)
    t.equal(pool.stats.inUse, 1)
    held.open()
    await until(() => pool.stats.inUse === 0)
    t.strictSame(events, ['reset'])
  },
)

t.test('signal stays quiet for a healthy request, and an abort is no failure', async (t) => {
  const signals = []
  const { app, pool, send } = await serve(
    t,
    ({ signal, body }) => (signals.push(signal), sleep(body ? 5000 : 5, 'done', { signal })),
  )
  t.equal(await (await send()).json(), 'done')
  const client = open(app, POST)
  await until(() => signals.length === 2)
  client.destroy()
  await until(() => pool.stats.inUse === 0)
  t.strictSame([signals.map((signal) => signal.aborted), app.logged], [[false, true], []])
})

t.test(
  'the instance is held while a rescue handler, a stream or an unawaited action runs',
  async (t) => {
    const cases = {
      rescue: (held) => [() => JSON.parse('{'), { rescue: [[SyntaxError, () => held]] }],
      around: (held) => [() => held, { filters: [{ around: (_, next) => (next(), 'early') }] }],
      stream: (held) => [
        () =>
          Readable.from(
            (async function* () {
              yield 'a'
              await held
              yield 'b'
            })(),
          ),
      ],
    }
    for (const [name, make] of Object.entries(cases)) {
      const held = gate()
      const [action, statics] = make(held)
      const { app, pool } = await serve(t, action, {}, statics)
      const client = open(app, POST)
      await until(() => pool.stats.inUse === 1)
      await sleep(10)
      client.destroy()
      await sleep(20)
      t.equal(pool.stats.inUse, 1, name)
      held.open()
      await until(() => pool.stats.inUse === 0)
    }
  },
)

t.test('a hang-up just before a stream begins is no failure', async (t) => {
  const { app, events } = await serve(
    t,
    ({ request }) => (request.raw.socket.destroy(), new Readable({ read() {} })),
  )
  await open(app, POST).ended
  await until(() => events.length > 0)
  await sleep(10)
  t.strictSame([events, app.logged], [['reset'], []])
})

t.test('pipelined requests that are dropped give their instances back', async (t) => {
  const { app, pool } = await serve(t, () => new Readable({ read() {} }), { max: 2 })
  const client = open(app, POST.repeat(3))
  await until(() => pool.stats.inUse === 2 && pool.stats.waiting === 1)
  client.destroy()
  await until(() => pool.stats.inUse === 0)
  t.equal(pool.stats.waiting, 0)
})

t.test('A holds it, B times out, C is served', async (t) => {
  const held = gate()
  const { pool, send } = await serve(t, () => held, { acquireTimeout: 30 })
  const a = send()
  await until(() => pool.stats.inUse === 1)
  const b = await send()
  t.strictSame(
    [b.status, b.headers.get('retry-after'), (await b.json()).code],
    [503, '1', 'POOL_EXHAUSTED'],
  )
  held.open('done')
  t.strictSame([(await a).status, (await send()).status, pool.stats], [200, 200, FREE])
})

t.test('a caller who hangs up leaves the queue, also during a build', async (t) => {
  const built = gate()
  const { app, pool } = await serve(t, () => t.fail('the action ran'), { create: () => built })
  const clients = [open(app, POST), open(app, POST)]
  await until(() => pool.stats.waiting === 2)
  for (const client of clients) client.destroy()
  await until(() => pool.stats.waiting === 0)
  built.open({})
  await until(() => pool.stats.idle === 1)
  t.strictSame([pool.stats, app.logged], [FREE, []])
})

t.test('a failing create fails each request at once, with one attempt each', async (t) => {
  let attempts = 0
  const { pool, send } = await serve(t, () => 1, {
    create: async () => (attempts++, Promise.reject(new NotFound('no engine'))),
  })
  const answers = await Promise.all([1, 2, 3].map(async () => (await (await send()).json()).detail))
  t.strictSame([answers, attempts, pool.stats.size], [Array(3).fill('no engine'), 3, 0])
})

t.test('a request refused earlier never touches the pool', async (t) => {
  const { app, pool } = await serve(
    t,
    () => 1,
    {},
    { schemas: { post: { params: { required: ['a'] } } } },
  )
  const refused = [
    call(app, 'GET /'),
    call(app, 'POST /', { accept: 'a/b' }),
    post(app, '/', JSON_TYPE, '{'),
    call(app, 'POST /'),
  ]
  t.strictSame(
    (await Promise.all(refused)).map((response) => response.statusCode),
    [405, 406, 400, 422],
  )
  t.equal(pool.stats.size, 0)
})

t.test('min are built before the app is ready, and a failure there fails start-up', async (t) => {
  t.equal((await serve(t, () => 1, { min: 2, max: 2 })).pool.stats.idle, 2)
  class Handler {
    get() {}
  }
  let [built, disposed] = [0, 0]
  const create = async () =>
    ++built === 2 ? Promise.reject(new Error('no engine')) : new Handler()
  t.equal(
    await startupError({ '/': pooled(Handler, { min: 3, create, dispose: () => disposed++ }) }),
    'no engine',
  )
  t.equal(disposed, 2)
  t.match(
    await startupError({ '/': pooled(Handler, { min: 1, create() {} }) }),
    /Return the instance/,
  )
  t.throws(() => pooled({ get() {} }), /must be a class/)
})

t.test('one pooled value serves a second app after the first has closed', async (t) => {
  const { app, pool } = await serve(t, () => 1)
  await app.close()
  t.equal((await call(await build(t, { '/': pool }), 'POST /')).statusCode, 200)
})

t.test(
  'close() answers requests in flight and in the queue, then disposes, then closes services',
  async (t) => {
    const held = gate()
    const { app, pool, events } = await serve(t, () => held, {}, {}, { closeTimeout: 60_000 })
    const clients = [open(app, POST), open(app, POST)]
    await until(() => pool.stats.waiting === 1)
    const closed = app.close()
    await sleep(20)
    held.open('done')
    await Promise.all([closed, ...clients.map((client) => client.ended)])
    for (const client of clients)
      t.match(client.text, /^HTTP\/1.1 200.*connection: close.*"done"$/s)
    t.strictSame([events, app.logged], [['reset', 'reset', 'dispose', 'services'], []])
  },
)

t.test('close() waits for the action of a caller who has gone', async (t) => {
  const held = gate()
  const { app, pool, events } = await serve(t, () => held)
  const client = open(app, POST)
  await until(() => pool.stats.inUse === 1)
  client.destroy()
  const closed = app.close()
  await sleep(30)
  t.strictSame(events, [])
  held.open()
  await closed
  t.strictSame(events, ['reset', 'dispose', 'services'])
})

t.test("close() ends the keep-alive connection of an ordinary route's request", async (t) => {
  const [begun, held] = [gate(), gate()]
  const app = await build(t, {}, { closeTimeout: 60_000 })
  app.post('/', () => (begun.open(), held))
  await listen(app)
  const client = open(app, POST)
  await begun
  const closed = app.close()
  await sleep(20)
  held.open('done')
  await Promise.all([closed, client.ended])
  t.match(client.text, /done$/)
})

t.test('close() does not wait for a connection that never spoke', async (t) => {
  const { app } = await serve(t, () => 1, {}, {}, { closeTimeout: Infinity })
  const client = open(app, '')
  await once(app.server, 'connection')
  await Promise.all([app.close(), client.ended])
  t.strictSame(app.logged, [])
})

t.test('after closeTimeout, close() stops waiting and logs what was left', async (t) => {
  const held = gate()
  const { app, pool, events } = await serve(t, () => held, {}, {}, { closeTimeout: 30 })
  const client = open(app, POST)
  await until(() => pool.stats.inUse === 1)
  await Promise.all([app.close(), client.ended])
  t.match(app.logged, [
    {
      msg: /closeTimeout/,
      connectionsCut: 1,
      requestsRunning: 1,
      pools: [{ resource: 'Handler', inUse: 1 }],
    },
  ])
  held.open()
  await until(() => events.includes('dispose'))
})
