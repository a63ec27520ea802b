// A request ends safely however it ends: by a guard, a timeout, a hang-up or a shutdown.

import { execFileSync } from 'node:child_process'
import dns from 'node:dns'
import { once } from 'node:events'
import { createReadStream, writeFileSync } from 'node:fs'
import http2 from 'node:http2'
import { connect } from 'node:net'
import { join } from 'node:path'
import { PassThrough } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import tls from 'node:tls'
import sse from '@fastify/sse'
import fastifyStatic from '@fastify/static'
import websocket from '@fastify/websocket'
import { build as bundle } from 'esbuild'
import t from 'tap'
import { authorize, pooled, Unauthorized } from 'restmap'
import {
  build,
  call,
  gate,
  listen,
  open,
  sleep,
  startupError,
  thrower,
  until,
} from '../../helpers.js'

const folder = t.testdir({ 'login.html': 'sign in' })

t.test('a guard that has begun to answer halts', async (t) => {
  for (const filter of [
    { before: ({ reply }) => reply.header('cache-control', 'no-store').sendFile('login.html') },
    { before: ({ reply }) => reply.sendFile('login.html').header('a', 'b') },
    { before: async ({ reply }) => void reply.download('login.html') },
    { before: ({ reply }) => reply.header('a', 'b').later('sign in') },
    { around: ({ reply }, next) => (reply.sendFile('login.html'), next()) },
    { before: ({ reply }) => void createReadStream(join(folder, 'login.html')).pipe(reply.raw) },
    { around: ({ reply }, next) => (reply.send('sign in'), next()) },
  ]) {
    const app = await build(t, { '/a': { filters: [filter], get: () => t.fail('it ran') } })
    app.register(fastifyStatic, { root: folder, serve: false })
    app.decorateReply('later', function (text) {
      setTimeout(() => this.send(text), 2)
      return this
    })
    t.equal(await (await fetch(`${await listen(app)}/a`)).text(), 'sign in')
  }
})

t.test("a pool's create may not build a class whose filters were not read", async (t) => {
  class Base {
    get() {
      t.fail('it ran')
    }
  }
  class Guarded extends Base {
    static filters = [{ before: () => false }]
  }
  const app = await build(t, { '/': pooled(Base, { create: () => new Guarded() }) })
  t.equal((await fetch(await listen(app))).status, 500)
  t.match(app.logged[0].err.message, /Guarded, whose static "filters".*pooled\(Guarded/)
})

t.test('no action starts for a request that a timeout has answered', async (t) => {
  const [ran, go] = [[], gate()]
  class Slow {
    static route = { handlerTimeout: 30 }
    static filters = [{ before: ({ params }) => params.wait && go.then(() => true) }]
    async get({ params }) {
      ran.push(params.n)
      await go
    }
  }
  const pool = pooled(Slow, { max: 1 })
  const app = await build(t, { '/pooled': pool, '/plain': Slow })
  const url = await listen(app)
  for (const path of ['/pooled?n=1', '/pooled?n=2', '/plain?n=3&wait=1'])
    t.equal((await fetch(url + path)).status, 503)
  await until(() => pool.stats.waiting === 0)
  go.open()
  await until(() => pool.stats.idle === 1)
  t.strictSame(ran, ['1'])
})

t.test('a pooled instance is held while what it returned still runs', async (t) => {
  const chunk = Buffer.from('a')
  const web = (work) =>
    new ReadableStream({
      start: (to) => to.enqueue(chunk),
      pull: async (to) => (await work, to.enqueue(chunk)),
    })
  for (const make of [
    web,
    (work) => new Response(web(work)),
    (work) => new ReadableStream({ start: (to) => to.enqueue(chunk), cancel: () => work }),
    async function* (work) {
      try {
        for (;;) yield await sleep(2, chunk)
      } finally {
        await work
      }
    },
  ]) {
    const work = gate()
    const pool = pooled(
      class {
        get() {
          return make(work)
        }
      },
    )
    const app = await build(t, { '/': pool })
    await listen(app)
    const client = open(app, 'GET / HTTP/1.1\r\nHost: a\r\n\r\n')
    await until(() => client.text)
    client.destroy()
    await sleep(40)
    t.equal(pool.stats.inUse, 1)
    work.open()
    await until(() => pool.stats.idle === 1)
    t.strictSame(app.logged, [])
  }
})

t.test('close() does not wait for an idle connection of any protocol', async (t) => {
  const pem = execFileSync(
    'openssl',
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=a'.split(' '),
    { stdio: 'pipe' },
  )
  const https = { key: pem, cert: pem }
  const trusting = { host: '127.0.0.1', rejectUnauthorized: false }
  async function overHttp2(url) {
    const session = http2.connect(url, trusting)
    await once(session.request({ ':path': '/' }).resume(), 'end')
    return session
  }
  const overTls = async (url) => {
    const socket = tls.connect({ ...trusting, port: new URL(url).port }).resume()
    await once(socket, 'secureConnect')
    return socket
  }
  const afterRequest = async (url) => {
    const socket = await overTls(url)
    socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n')
    await once(socket, 'data')
    return socket
  }
  for (const [options, connectTo] of [
    [{ http2: true }, overHttp2],
    [{ http2: true, https }, overHttp2],
    [{ https }, overTls],
    [{ http2: true, https: { ...https, allowHTTP1: true } }, afterRequest],
  ]) {
    const app = await build(t, { '/': { get: () => 1 } }, options)
    const client = (await connectTo(await listen(app))).on('error', () => {})
    await sleep(10)
    await Promise.all([app.close(), new Promise((resolve) => client.on('close', resolve))])
    t.strictSame(app.logged, [], 'closeTimeout did not pass')
  }
})

t.test("close() sees the connections of Fastify's second server", async (t) => {
  const { lookup } = dns
  const both = [
    { address: '127.0.0.1', family: 4 },
    { address: '127.0.0.2', family: 4 },
  ]
  t.capture(dns, 'lookup', (host, ...rest) =>
    host === 'localhost' && rest[0]?.all
      ? rest[1](null, both)
      : lookup(host === 'localhost' ? '127.0.0.1' : host, ...rest),
  )
  const app = await build(t, {})
  let answered
  app.get('/', async () => ((answered = false), await sleep(60), (answered = true)))
  await app.listen({ port: 0 })
  const { port } = app.server.address()
  const silent = connect(port, '127.0.0.2').resume()
  const response = fetch(`http://127.0.0.2:${port}`)
  await until(() => answered === false)
  await app.close()
  t.strictSame([answered, (await response).status, app.logged], [true, 200, []])
  await until(() => silent.destroyed)
})

t.test('every 401 has its challenge, and a 415 to PATCH has Accept-Patch', async (t) => {
  const app = await build(t, { '/a': { ...thrower(new RangeError()), patch() {} } })
  app.register(authorize, { challenge: 'Bearer', roles: { guest: 'all' } })
  app.rescue(RangeError, () => new Unauthorized())
  app.addHook(
    'onRequest',
    async ({ headers }) =>
      void (headers.authorization && (await Promise.reject(new Unauthorized()))),
  )
  const url = `${await listen(app)}/a`
  for (const headers of [{}, { authorization: 'bad' }])
    t.equal((await fetch(url, { headers })).headers.get('www-authenticate'), 'Bearer')
  const refused = await fetch(url, {
    method: 'PATCH',
    headers: { 'content-type': 'a/b' },
    body: 'a',
  })
  t.match(refused.headers.get('accept-patch'), /^application\/json, /)
})

t.test("a plugin's own route key passes, and a near miss of Fastify's does not", async (t) => {
  const app = await build(t, {})
  await app.register(sse).register(websocket)
  app.resources({
    '/sse': {
      route: { sse: true },
      async get({ reply }) {
        await sleep(2)
        return reply.sse ? reply.sse.send({ data: 1 }) : 'plain'
      },
    },
    '/ws': {
      route: { wsHandler: (socket) => socket.send('hello') },
      filters: [{ before: ({ params }) => !params.barred }],
      get: () => 'plain',
      post() {},
    },
  })
  const url = await listen(app)
  t.equal(
    await (await fetch(`${url}/sse`, { headers: { accept: 'text/event-stream' } })).text(),
    'data: 1\n\n',
  )
  for (const path of ['/sse', '/ws']) t.equal(await (await fetch(url + path)).json(), 'plain')
  for (const [query, answer] of [
    ['', /^HTTP\/1.1 101.*hello/s],
    ['?barred=1', /^HTTP\/1.1 403/],
  ]) {
    const client = open(
      app,
      `GET /ws${query} HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${btoa('a'.repeat(16))}\r\n\r\n`,
    )
    await until(() => answer.test(client.text))
    client.destroy()
  }
  t.strictSame(app.logged, [])
  t.match(
    await startupError({ '/': { route: { prehandler() {} }, get() {} } }),
    /Did you mean "preHandler"/,
  )
})

t.test('a bundler may rename classes', async (t) => {
  class _Shelves {
    get() {}
  }
  const message = await startupError((app) =>
    app.resources({ '/': _Shelves }).register(authorize, { roles: { guest: { Shelves: 'all' } } }),
  )
  t.match(message, /static name = 'Shelves'.*--keep-names/)

  const { outputFiles } = await bundle({
    entryPoints: ['index.ts'],
    bundle: true,
    minify: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    write: false,
  })
  writeFileSync(join(folder, 'minified.mjs'), outputFiles[0].text)
  const app = await (await import(join(folder, 'minified.mjs'))).createApp()
  t.equal((await call(app.rescue('NoRoute', 410), 'GET /')).statusCode, 410)
})

t.test(
  'no action starts after a hook has answered, though its answer is still on its way',
  async (t) => {
    const app = await build(t, { '/': { get: () => t.fail('it ran') } })
    app.addHook('preHandler', async (_, reply) => void reply.code(403).send('no'))
    app.addHook('onSend', async () => void (await sleep(2)))
    t.equal((await fetch(await listen(app))).status, 403)
  },
)

t.test('an action that feeds its own stream ends when the caller leaves', async (t) => {
  const pool = pooled(
    class {
      async get({ reply }) {
        const pass = new PassThrough()
        reply.type('text/event-stream').send(pass)
        await pipeline(async function* () {
          for (;;) yield await sleep(1, ':\n')
        }, pass).catch(() => {})
      }
    },
  )
  const app = await build(t, { '/': pool })
  await listen(app)
  const client = open(app, 'GET / HTTP/1.1\r\nHost: a\r\n\r\n')
  await until(() => client.text)
  client.destroy()
  await t.resolves(until(() => pool.stats.idle === 1))
})

t.test('close() lets a large response reach a slow reader', async (t) => {
  const size = 2 ** 25
  const app = await build(t, { '/': { get: () => Buffer.alloc(size) } })
  const response = await fetch(await listen(app))
  const closed = app.close()
  await sleep(30)
  t.equal((await response.arrayBuffer()).byteLength, size)
  await closed
})
