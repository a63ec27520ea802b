import { gunzipSync, gzipSync } from 'node:zlib'
import compress from '@fastify/compress'
import cors from '@fastify/cors'
import multipart from '@fastify/multipart'
import rateLimit from '@fastify/rate-limit'
import fastifyStatic from '@fastify/static'
import Fastify from 'fastify'
import t from 'tap'
import { z } from 'zod'
import restmap, { basicAuth, NoRoute, NotFound } from 'restmap'
import { build, call, echo, FORM, JSON_TYPE, listen, post, thrower, XML } from '../helpers.js'

t.test(
  '@fastify/cors: a preflight is answered, a plain OPTIONS gets Allow, an error keeps its headers',
  async (t) => {
    const app = await build(t, { '/before': { put() {} } })
    await app.register(cors, { origin: ['https://a.example'], methods: ['PUT'] })
    app.resources({ '/after': { put() {} } })
    const origin = { origin: 'https://a.example' }
    const allowed = { 'access-control-allow-origin': origin.origin }
    for (const url of ['/before', '/after']) {
      t.match(await call(app, `OPTIONS ${url}`), {
        statusCode: 204,
        headers: { allow: 'PUT, OPTIONS' },
      })
      t.match(
        (await call(app, `OPTIONS ${url}`, { ...origin, 'access-control-request-method': 'PUT' }))
          .headers,
        { ...allowed, 'access-control-allow-methods': 'PUT' },
      )
      t.match(await call(app, `GET ${url}`, origin), {
        statusCode: 405,
        headers: { ...allowed, vary: 'Origin, Accept' },
      })
    }
    t.match(await call(app, 'GET /nothing', origin), { statusCode: 404, headers: allowed })
  },
)

t.test('@fastify/compress: responses are compressed, and a body is inflated once', async (t) => {
  const app = await build(t)
  await app.register(compress, { threshold: 0 })
  app
    .resources({ '/': echo, '/gone': thrower(new NotFound()) })
    .post('/plain', async (request) => request.body)
  const gzip = { 'accept-encoding': 'gzip', 'content-encoding': 'gzip' }
  const response = await post(app, '/', JSON_TYPE, gzipSync('{"a":"1"}'), { ...gzip, accept: XML })
  t.match(gunzipSync(response.rawPayload).toString(), '<a>1</a>')
  t.equal(response.headers.vary, 'Accept, accept-encoding')
  t.equal(
    gunzipSync((await post(app, '/plain', JSON_TYPE, gzipSync('[1]'), gzip)).rawPayload).toString(),
    '[1]',
  )
  t.equal((await post(app, '/plain', JSON_TYPE, 'not gzip', gzip)).statusCode, 400)
  t.match(gunzipSync((await call(app, 'GET /gone', gzip)).rawPayload).toString(), 'NOT_FOUND')
})

t.test('@fastify/multipart: an upload reaches an action, as a stream or in params', async (t) => {
  const app = await build(t)
  app.register(async (scope) => {
    await scope.register(multipart, { limits: { fileSize: 10 } })
    scope.resources({
      '/stream': { post: async ({ request }) => String(await (await request.file()).toBuffer()) },
    })
  })
  app.register(async (scope) => {
    await scope.register(multipart, { attachFieldsToBody: 'keyValues' })
    const params = z.object({ copies: z.number(), file: z.instanceof(Buffer) })
    scope.resources({
      '/fields': {
        schemas: { post: { params } },
        post: ({ params }) => [params.copies, String(params.file)],
      },
    })
  })
  const url = await listen(app)
  const upload = async (path, text) => {
    const body = new FormData()
    body.set('copies', '2')
    body.set('file', new Blob([text]), 'a.txt')
    return (await fetch(url + path, { method: 'POST', body })).json()
  }
  t.equal(await upload('/stream', 'hello'), 'hello')
  t.match(await upload('/stream', 'more than ten bytes'), {
    status: 413,
    code: 'FST_REQ_FILE_TOO_LARGE',
  })
  t.strictSame(await upload('/fields', 'hello'), [2, 'hello'])
  const cutOff = '--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\nx'
  for (const path of ['/stream', '/fields']) {
    for (const type of ['multipart/form-data', 'multipart/form-data; boundary=b']) {
      t.match((await post(app, path, type, cutOff)).json(), { status: 400 }, `${path} ${type}`)
    }
  }
})

t.test('@fastify/rate-limit: its 429 is in the error format', async (t) => {
  const app = await build(t, {}, { errorFormat: 'envelope' })
  app.register(rateLimit, { global: false }) // not awaited, and still in force
  app.resources({
    '/': { get: () => 1, route: { config: { rateLimit: { max: 1, timeWindow: 60_000 } } } },
  })
  t.equal((await call(app, 'GET /')).statusCode, 200)
  t.match(await call(app, 'GET /', { accept: XML }), {
    statusCode: 429,
    headers: { 'retry-after': /\d/ },
    body: '<code>TOO_MANY_REQUESTS</code>',
  })
})

t.test(
  '@fastify/rate-limit: as a hook of the scope it counts wrong passwords, and every twin route',
  async (t) => {
    const app = await build(t, { '/a': { get: () => 1 } }, { extensions: true })
    await app.register(rateLimit, { global: false, max: 3 })
    app.addHook('onRequest', app.rateLimit()).register(basicAuth, { users: { a: 'b' } })
    const statuses = []
    for (const line of ['GET /a', 'HEAD /a', 'GET /a.xml', 'GET /a'])
      statuses.push((await call(app, line)).statusCode)
    t.strictSame(statuses, [401, 401, 401, 429])
  },
)

t.test('@fastify/static: a range request, on its own route and from an action', async (t) => {
  const app = await build(t)
  await app.register(fastifyStatic, {
    root: t.testdir({ 'a.txt': '0123456789' }),
    prefix: '/public/',
  })
  app.resources({ '/files/{+path}': { get: ({ params, reply }) => reply.sendFile(params.path) } })
  const url = await listen(app)
  for (const folder of ['public', 'files']) {
    const part = await fetch(`${url}/${folder}/a.txt`, { headers: { range: 'bytes=2-4' } })
    t.strictSame(
      [part.status, part.headers.get('content-range'), await part.text()],
      [206, 'bytes 2-4/10', '234'],
    )
    const beyond = await fetch(`${url}/${folder}/a.txt`, { headers: { range: 'bytes=20-' } })
    t.strictSame(
      [beyond.status, beyond.headers.get('content-range'), (await beyond.json()).status],
      [416, 'bytes */10', 416],
    )
    t.equal((await (await fetch(`${url}/${folder}/none.txt`)).json()).code, 'NO_ROUTE')
  }
})

t.test('@fastify/static: a rescue handler serves the page for any unknown path', async (t) => {
  const app = await build(t)
  await app.register(fastifyStatic, { root: t.testdir({ 'index.html': 'page' }) })
  app.rescue(NoRoute, (_, { reply }) => reply.code(200).sendFile('index.html'))
  t.match(await call(app, 'GET /any/path'), { statusCode: 200, body: 'page' })
})

t.test('inside an existing app, twice: nothing leaks either way', async (t) => {
  class Missing extends Error {}
  const host = Fastify()
  host.setNotFoundHandler((_, reply) => reply.code(404).send('host'))
  host.setErrorHandler((error, _, reply) => reply.code(error.statusCode ?? 500).send('host'))
  host.post('/', async (request) => request.body)
  const scopes = []
  const mount = (prefix, options, more) =>
    host.register(
      async (scope) => {
        await scope.register(restmap, options)
        scopes.push(
          scope.resources({
            '/echo': { name: 'Echo', ...echo },
            '/fail': thrower(new Missing()),
            '/items': { show: () => 1 },
          }),
        )
        scope.post('/plain', async (request) => request.body)
        more?.(scope)
      },
      { prefix },
    )
  mount('/v1', { xml: { dasherize: true }, errorFormat: 'envelope', extensions: true }, (scope) =>
    scope.rescue(Missing, 404),
  )
  mount('/v2', { form: false })

  const document = '<hash><a-b>1</a-b></hash>'
  t.strictSame((await post(host, '/v1/echo.json', XML, document)).json(), { a_b: '1' })
  t.strictSame((await post(host, '/v2/plain', XML, document)).json(), { 'a-b': '1' })
  t.match(await post(host, '/', XML, document), { statusCode: 415, body: 'host' })
  t.strictSame(
    [
      (await post(host, '/v1/echo', FORM, 'a')).statusCode,
      (await post(host, '/v2/echo', FORM, 'a')).statusCode,
    ],
    [200, 415],
  )
  t.match((await call(host, 'GET /v1/fail')).json(), { status: 'error', code: 'NOT_FOUND' })
  t.match((await call(host, 'GET /v2/fail')).json(), { status: 500 })
  for (const url of ['/nothing', '/v1/nothing', '/v2/echo.json', '/v2/items/'])
    t.match(await call(host, `GET ${url}`), { statusCode: 404, body: 'host' }, url)
  t.strictSame(
    scopes.map((scope) => [scope.urlFor('Echo.post'), scope.describeResources().length]),
    [
      ['/v1/echo', 3],
      ['/v2/echo', 3],
    ],
  )
  t.notOk(host.hasDecorator('resources'))
})

t.test('registered again in an inner scope, its options hold there alone', async (t) => {
  const app = await build(t, { '/': echo })
  app.register(
    async (scope) =>
      void (
        await scope.register(restmap, { xml: false, errorFormat: 'envelope' }),
        scope.resources({ '/': echo })
      ),
    { prefix: '/inner' },
  )
  t.equal((await post(app, '/', XML, '<hash/>')).statusCode, 200)
  t.match((await post(app, '/inner', XML, '<hash/>')).json(), {
    status: 'error',
    code: 'UNSUPPORTED_MEDIA_TYPE',
  })
  t.equal(app.describeResources().length, 2)
})

t.test("at a host's root, its not-found handler is left alone", async (t) => {
  const host = await Fastify().register(restmap)
  host.setNotFoundHandler((_, reply) => reply.code(404).send('host'))
  t.match(await post(host, '/nothing', 'image/png', 'x'), { statusCode: 404, body: 'host' })
})
