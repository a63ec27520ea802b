// Every request gets its answer, and none ends the process.

import { EventEmitter, on, once } from 'node:events'
import { createServer } from 'node:http'
import http2 from 'node:http2'
import Stream, { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import cookie from '@fastify/cookie'
import t from 'tap'
import { conditional, Conflict, pooled, ServiceUnavailable } from 'restmap'
import { build, call, gate, listen, raw, sleep, thrower, until } from '../../helpers.js'

t.test("HTTP/1's headers are dropped from every response over HTTP/2", async (t) => {
  const headers = {
    'Keep-Alive': 'timeout=5',
    'transfer-encoding': 'chunked',
    te: 'gzip',
    etag: ['a', 'b'],
  }
  const giving = (result) => ({ get: ({ reply }) => (reply.headers(headers), result(reply)) })
  const map = {
    '/value': giving(() => ({ a: 1 })),
    '/bytes': giving(() => Buffer.from('a')),
    '/stream': giving(() => Readable.from(['a'])),
    '/own': giving((reply) => reply.send('a')),
    '/raw': giving((reply) => void reply.raw.writeHead(200, headers).end()),
    '/error': giving(() => new Conflict()),
  }
  const app = await build(t, map, { http2: true })
  app.addHook('onSend', async (_, reply) => void reply.header('proxy-connection', 'close'))
  const session = http2.connect(await listen(app))
  for (const path of Object.keys(map)) {
    const [head] = await once(session.request({ ':path': path }).resume(), 'response')
    t.strictSame(
      [head[':status'], head['keep-alive']],
      [path === '/error' ? 409 : 200, undefined],
      path,
    )
  }
  session.close()
  t.strictSame(app.logged, [])
})

t.test(
  'a stream with pipe and no iterator is a list under yields, and a 500 without',
  async (t) => {
    function get() {
      const stream = Object.assign(new Stream(), { readable: true })
      process.nextTick(() => {
        for (const id of [1, 2]) stream.emit('data', { id, pin: 1 })
        stream.emit('end')
      })
      return stream
    }
    const yields = { type: 'object', properties: { id: {} } }
    const app = await build(t, {
      '/list': { schemas: { get: { yields } }, get },
      '/bytes': { get },
    })
    const url = await listen(app)
    t.strictSame(await (await fetch(`${url}/list`)).json(), [{ id: 1 }, { id: 2 }])
    t.equal((await fetch(`${url}/bytes`)).status, 500)
    t.match(app.logged[0].err.message, /not text or bytes/)
  },
)

t.test("a timeout that overtakes a rescue handler's response is answered", async (t) => {
  const never = gate()
  for (const handle of [(_, { reply }) => reply.code(409).send('no'), () => never]) {
    const app = await build(t, { '/': thrower(new RangeError()) }, { handlerTimeout: 20 })
    app.rescue(RangeError, handle).addHook('onSend', () => never)
    t.equal((await fetch(await listen(app))).status, 503)
  }
  never.open()
})

t.test(
  'after a timeout, what the action sends is filtered, and a rescue handler is not',
  async (t) => {
    const response = { type: 'object', properties: { id: { type: 'number' } } }
    async function answerOf(handle, act = () => {}) {
      const [rescuing, done] = [gate(), gate()]
      const get = ({ reply }) => rescuing.then(() => act(reply)).then(() => done)
      const map = { '/': { schemas: { get: { response } }, get } }
      const app = await build(t, map, { handlerTimeout: 20 })
      app.decorateReply('excuse', function (why) {
        return this.send({ why })
      })
      app.rescue(ServiceUnavailable, async (_, context) => {
        await rescuing.open()
        return handle(context, done)
      })
      const answer = await fetch(await listen(app))
      done.open()
      return [answer.status, await answer.json()]
    }

    const row = { id: 1, hash: 'x' }
    for (const act of [(reply) => reply.send(row), (reply) => reply.code(503).send(row)])
      t.strictSame(await answerOf((_, done) => done, act), [503, { id: 1 }])
    const why = { why: 'slow' }
    t.strictSame(await answerOf(() => why), [503, why])
    t.strictSame(await answerOf(({ reply }) => reply.code(504).send(why)), [504, why])
    t.strictSame(await answerOf(({ reply }) => reply.excuse('slow')), [503, why])
    const later = ({ reply }) => setImmediate(() => reply.send(why)) && reply
    t.strictSame(await answerOf(later), [503, why])
  },
)

t.test('a guard that returns the reply from setting something goes on', async (t) => {
  for (const before of [
    ({ reply }) => reply.setCookie('a', 'b'),
    ({ reply }) => reply.clearCookie('a'),
    async ({ reply }) => reply.type('application/json'),
    ({ reply }) => reply.removeHeader('a'),
    ({ reply }) => reply.headers({}),
    ({ reply }) => reply.code(202),
  ]) {
    const app = await build(t, { '/': { filters: [{ before }], get: () => ({ ran: true }) } })
    await app.register(cookie)
    t.strictSame(await (await fetch(await listen(app))).json(), { ran: true }, String(before))
  }
})

t.test('a guard that will answer later still stops the request', async (t) => {
  for (const before of [
    ({ reply }) => reply.page(),
    ({ reply }) => (
      reply.clearCookie('a').type('text/html'),
      setImmediate(() => reply.send('page')),
      reply
    ),
    ({ reply }) => (reply.unsignCookie('a'), setImmediate(() => reply.send('page')), reply),
  ]) {
    const app = await build(t, { '/': { filters: [{ before }], get: () => t.fail('it ran') } })
    await app.register(cookie, { secret: 'a'.repeat(32) })
    app.decorateReply('page', function () {
      setImmediate(() => this.send('page'))
      return this.type('text/html')
    })
    t.equal(await (await fetch(await listen(app))).text(), 'page')
  }
})

t.test('the signal aborts when a stream is dropped unread, and only then', async (t) => {
  const bus = new EventEmitter()
  let last
  const feed = (filters) => ({
    filters,
    schemas: { get: { yields: true } },
    get({ signal }) {
      const events = on(bus, 'news', { signal: (last = signal) })
      setImmediate(() => bus.emit('news', 1))
      return (async function* () {
        for await (const event of events) return yield event
      })()
    },
  })
  const app = await build(t, { '/a': feed([]), '/b': feed([{ after: () => new Conflict() }]) })
  await listen(app)
  for (const [line, aborts] of [
    ['HEAD /a', true],
    ['GET /b', true],
    ['GET /a', false],
  ]) {
    await raw(app, line)
    await until(() => bus.listenerCount('news') === 0)
    t.equal(last.aborted, aborts, line)
  }
})

t.test('a compressed response from upstream stays readable', async (t) => {
  const packed = { headers: { 'content-encoding': 'gzip' } }
  const upstream = createServer((_, response) =>
    response.writeHead(200, packed.headers).end(gzipSync('hi')),
  )
  await once(upstream.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => upstream.close().closeAllConnections())
  const app = await build(t, {
    '/relayed': { get: () => fetch(`http://127.0.0.1:${upstream.address().port}`) },
    '/own': { get: () => new Response(gzipSync('hi'), packed) },
  })
  const url = await listen(app)
  for (const path of ['/relayed', '/own']) t.equal(await (await fetch(url + path)).text(), 'hi')
})

t.test('a 205 has no content, and Last-Modified is never in the future', async (t) => {
  const app = await build(t, {
    '/reset': { schemas: { post: { status: 205 } }, post: () => ({ a: 1 }) },
    '/later': { filters: [conditional(() => ({ lastModified: '2999-01-01' }))], get: () => 1 },
  })
  await listen(app)
  const reset = await raw(app, 'POST /reset')
  t.strictSame([reset.status, reset.body, /content-type/.test(reset.head)], [205, '', false])
  t.ok(Date.parse((await call(app, 'GET /later')).headers['last-modified']) <= Date.now())
})

t.test('a plugin that wraps the handler may catch its error', async (t) => {
  const pool = pooled(
    class {
      async get() {
        throw new RangeError()
      }
    },
  )
  const app = await build(t, {})
  app.addHook('onRoute', (route) => {
    const { handler } = route
    route.handler = (...given) => handler(...given).catch(() => 'caught')
  })
  app.resources({ '/': pool })
  t.equal(await (await fetch(await listen(app))).text(), 'caught')
  await t.resolves(until(() => pool.stats.idle === 1))
})

t.test('a value with a key of a stream or a buffer is rendered all the same', async (t) => {
  const app = await build(t, { '/': { get: () => ({ pipe() {}, buffer: new ArrayBuffer(1) }) } })
  t.equal((await call(app, 'GET /')).body, '{"buffer":{}}')
})

t.test(
  'a rescue handler that sets a header answers by itself only if it returns the reply on purpose',
  async (t) => {
    const app = await build(t, {
      '/arrow': thrower(new Conflict()),
      '/later': thrower(new RangeError()),
    })
    app.rescue(Conflict, (_, { reply }) => reply.header('a', 'b'))
    app.rescue(RangeError, (_, { reply }) => {
      reply.header('a', 'b')
      setImmediate(() => reply.code(402).send('page'))
      return reply
    })
    t.match(await call(app, 'GET /arrow'), { statusCode: 409, headers: { a: 'b' } })
    t.match(await call(app, 'GET /later'), { statusCode: 402, body: 'page' })
  },
)

t.test(
  'a value that cannot be rendered rolls back, and frees its instance even if the rescue fails too',
  async (t) => {
    const seen = []
    class Rows {
      static filters = [
        { around: (_, next) => next().catch((error) => (seen.push('rollback'), error)) },
      ]
      get({ reply }) {
        return reply.send({ a: 1 })
      }
    }
    const pool = pooled(Rows)
    const app = await build(t, { '/': pool })
    app.addRenderer('text/csv', (rows) => rows.join())
    app.rescue(Error, (_, { reply }) => reply.send({ sorry: true }))
    t.equal((await call(app, 'GET /', { accept: 'text/csv' })).statusCode, 500)
    await until(() => pool.stats.idle === 1)
    t.strictSame(seen, ['rollback'])
  },
)

t.test('a preSerialization hook sees a value with a field named pipe', async (t) => {
  const app = await build(t, { '/': { get: () => ({ pipe: 'copper' }) } })
  app.addHook('preSerialization', async (_request, _reply, data) => ({ data }))
  t.equal((await call(app, 'GET /')).body, '{"data":{"pipe":"copper"}}')
})

t.test('an old stream loses nothing to a slow filter, and its own text stays text', async (t) => {
  const emitting = (...items) => ({
    schemas: { get: { yields: true } },
    filters: [{ after: () => sleep(5) }],
    get() {
      const stream = Object.assign(new Stream(), { readable: true })
      setImmediate(() => (items.forEach((item) => stream.emit('data', item)), stream.emit('end')))
      return stream
    },
  })
  const app = await build(t, {
    '/values': emitting({ a: 1 }),
    '/text': emitting('[', '{"a":1}', ']'),
  })
  for (const path of ['/values', '/text'])
    t.equal((await call(app, `GET ${path}`)).body, '[{"a":1}]')
})

t.test('a 4xx passes a wrapper of the handler or of reply.send, and slow hooks', async (t) => {
  const wrapped = (value) =>
    value instanceof Error || typeof value === 'string' ? value : { data: value }
  const wrappers = {
    preHandler: async (_, reply) => {
      const send = reply.send.bind(reply)
      reply.send = (payload) => send(wrapped(payload))
    },
    onRoute: (route) => {
      const { handler } = route
      route.handler = async (...given) => wrapped(await handler(...given))
    },
  }
  for (const [name, wrapper] of Object.entries(wrappers)) {
    for (const slow of ['onError', 'onSend']) {
      const app = await build(t, {})
      app.addHook(name, wrapper).addHook(slow, () => sleep(5))
      app.resources({
        '/sync': thrower(new Conflict()),
        '/async': { get: () => Promise.reject(new Conflict()) },
      })
      const url = await listen(app)
      for (const path of ['/sync', '/async']) {
        const response = await fetch(url + path)
        const got = [response.status, (await response.json()).code]
        t.strictSame(got, [409, 'CONFLICT'], `${name}, ${slow}, ${path}`)
      }
    }
  }
})

t.test("a sync action's result is written before another request can change it", async (t) => {
  let waiting = 0
  const both = gate()
  const validate = async (value) => (waiting++, await both, { value })
  const body = { '~standard': { version: 1, vendor: 'test', validate } }
  const counter = { count: 0 }
  const app = await build(t, {
    '/': { schemas: { post: { body } }, post: () => (counter.count++, counter) },
  })
  const answers = Promise.all([1, 2].map(() => call(app, 'POST /', {}, { a: 1 })))
  await until(() => waiting === 2)
  both.open()
  t.strictSame(
    (await answers).map((answer) => answer.json().count),
    [1, 2],
  )
})
