import { AsyncLocalStorage } from 'node:async_hooks'
import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import net from 'node:net'
import tls from 'node:tls'
import t from 'tap'
import { build, listen, until } from '../helpers.js'

const IDS = Array.from({ length: 12 }, (_, id) => String(id))
const get = (id) => `GET /notes/${id} HTTP/1.1\r\nHost: test\r\nConnection: close\r\n\r\n`
const put = (id, body = JSON.stringify({ text: `note ${id}` })) =>
  `PUT /notes/${id} HTTP/1.1\r\nHost: test\r\nConnection: close\r\n` +
  `Content-Type: application/json\r\nContent-Length: ${body.length}\r\n\r\n${body}`
const notes = { '/notes/{id}': { get: ({ params }) => params, put: ({ params }) => params } }
const written = IDS.map((id) => ({ id, text: `note ${id}` }))

/** Sends a request on each of many connections, so that the server reads all of them in one turn. */
async function crowd(app, request, { how = 'write', ids = IDS } = {}) {
  if (!app.server.listening) await listen(app)
  const isSecure = app.server instanceof tls.Server
  const address = { host: '127.0.0.1', port: app.server.address().port, rejectUnauthorized: false }
  let accepted = 0
  app.server.on(isSecure ? 'secureConnection' : 'connection', () => accepted++)
  const sockets = ids.map(() => (isSecure ? tls : net).connect(address))
  await Promise.all(sockets.map((socket) => once(socket, isSecure ? 'secureConnect' : 'connect')))
  await until(() => accepted === ids.length)

  for (const [at, socket] of sockets.entries()) socket[how](request(ids[at]))
  const answers = await Promise.all(sockets.map((socket) => socket.toArray()))
  return answers.map((chunks) => JSON.parse(chunks.join('').split('\r\n\r\n')[1] ?? 'null'))
}

/** Runs around each request as Node hands it over, where a tracer does. */
function around(app, wrap) {
  const emit = app.server.emit.bind(app.server)
  app.server.emit = (name, ...given) =>
    name === 'request' ? wrap(given[0], () => emit(name, ...given)) : emit(name, ...given)
}

async function stepsOf(t, ids, options) {
  const steps = []
  const note = { get: ({ params }) => steps.push(`serve ${params.id}`) }
  const app = await build(t, { '/notes/{id}': note }, options)
  around(app, ({ url }, next) => steps.push(`read ${url.slice('/notes/'.length)}`) && next())
  await crowd(app, get, { ids })
  return steps.map((step) => step.split(' '))
}

t.test('a crowd is read first, and then served in its order', async (t) => {
  const steps = await stepsOf(t, IDS)
  t.match(steps.map(([kind]) => kind).join(' '), /^(read serve ){4}(read ){8}(serve ?){8}$/)
  const idsAt = (wanted) => steps.filter(([kind]) => kind === wanted).map(([, id]) => id)
  t.strictSame(idsAt('serve'), idsAt('read'))
})

t.test('a few requests do not wait', async (t) => {
  const steps = await stepsOf(t, IDS.slice(0, 4))
  t.match(steps.map(([kind]) => kind).join(' '), /^(read serve ?){4}$/)
})

t.test('under TLS none waits, since the same read may end its connection', async (t) => {
  const pem = execFileSync(
    'openssl',
    'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /CN=a'.split(' '),
    { stdio: 'pipe' },
  )
  const steps = await stepsOf(t, IDS, { https: { key: pem, cert: pem } })
  t.match(steps.map(([kind]) => kind).join(' '), /^(read serve ?){12}$/)
})

t.test("a test's fake timers hold no one up", async (t) => {
  const app = await build(t, notes)
  await listen(app)
  t.intercept(globalThis, 'setImmediate', { value() {} })
  t.strictSame(await crowd(app, put), written)
})

t.test('bodies arrive whole, however long', async (t) => {
  const app = await build(t, notes)
  t.strictSame(await crowd(app, put), written)
  const text = 'x'.repeat(300_000)
  const answers = await crowd(app, (id) => put(id, JSON.stringify({ text })))
  t.ok(answers.every((answer, at) => answer.id === IDS[at] && answer.text === text))
})

t.test('an action that waits for no I/O ends before the next begins', async (t) => {
  let count = 0
  async function increment() {
    const before = await count
    return (count = before + 1)
  }
  const app = await build(t, { '/notes/{id}': { get: increment, put: increment } })
  await crowd(app, get)
  await crowd(app, put)
  t.equal(count, 2 * IDS.length)
})

t.test("each request keeps a tracer's context", async (t) => {
  const storage = new AsyncLocalStorage()
  t.teardown(() => storage.disable())
  const traced = () => ({ url: storage.getStore() })
  const app = await build(t, { '/notes/{id}': { get: traced, put: traced } })
  around(app, ({ url }, next) => storage.run(url, next))
  const urls = IDS.map((id) => ({ url: `/notes/${id}` }))
  t.strictSame(await crowd(app, get), urls)
  t.strictSame(await crowd(app, put), urls)
})

t.test('another reader of the body takes none of it from the action', async (t) => {
  const readers = {
    'an onRequest hook': (app, read) =>
      app.addHook('onRequest', ({ raw }, _, done) => read(raw) && done()),
    'a second listener': (app, read) => app.server.on('request', read),
    'a tracer': (app, read) => around(app, (request, next) => read(request) && next()),
  }
  for (const [name, attach] of Object.entries(readers)) {
    const app = await build(t, notes)
    let bytes = 0
    attach(app, (request) => request.on('data', (chunk) => (bytes += chunk.length)))
    t.strictSame(await crowd(app, put), written, name)
    t.equal(bytes, IDS.map((id) => put(id).split('\r\n\r\n')[1]).join('').length, name)
  }
})

t.test('a caller who closes its half after the request is answered', async (t) => {
  t.strictSame(await crowd(await build(t, notes), put, { how: 'end' }), written)
})

t.test('close() serves those who wait', async (t) => {
  const app = await build(t, notes)
  let read = 0
  around(app, (_, next) => {
    next()
    if (++read === IDS.length) app.close()
  })
  t.strictSame(await crowd(app, put), written)
})

t.test("a serverFactory's own listener is left alone", async (t) => {
  let seen = 0
  const serverFactory = (route) => createServer((...given) => ++seen && route(...given))
  const app = await build(t, notes, { serverFactory })
  t.strictSame(await crowd(app, put), written)
  t.equal(seen, IDS.length)
})
