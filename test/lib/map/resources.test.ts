import { Readable } from 'node:stream'
import Fastify from 'fastify'
import t from 'tap'
import restmap, { pooled } from 'restmap'
import { build, call, JSON_TYPE, listen, raw, startupError, XML } from '../../helpers.js'
import { crates, got, tell } from './helpers.js'

t.test('a collection answers on its template and on its members', async (t) => {
  const app = await build(t, { '/crates': crates })
  t.strictSame(await got(app, 'GET /crates'), { action: 'index' })
  t.strictSame(await got(app, 'GET /crates/4'), { action: 'show', id: '4' })
  t.strictSame(await got(app, 'PUT /crates/4'), { action: 'update', id: '4' })
  t.strictSame(await got(app, 'PATCH /crates/4'), { action: 'update', id: '4' })
  t.match(await call(app, 'POST /crates'), { statusCode: 201, headers: { location: '/crates/7' } })
  t.match(await call(app, 'DELETE /crates/4'), { statusCode: 204, body: /^$/ })
})

t.test('Location needs an id and a show, and keeps outer variables', async (t) => {
  const create = ({ params }) => params.record
  const app = await build(t, {
    '/users/{id}': { '/posts': { key: 'slug', create, show: tell } },
    '/logs': { create },
    '/sent': { create: ({ reply }) => reply.send({ id: 3 }), show: tell },
  })
  const location = async (url, record) => {
    const response = await call(app, `POST ${url}`, {}, { record })
    t.equal(response.statusCode, 201)
    return response.headers.location
  }
  t.equal(await location('/users/a%20b/posts', { id: 3 }), '/users/a%20b/posts/3')
  t.equal(
    await location('/users/1/posts', { id: 3, slug: 'x/\r\ny' }),
    '/users/1/posts/x%2F%0D%0Ay',
  )
  for (const record of [undefined, {}, { id: '..' }, { id: '\ud800' }])
    t.equal(await location('/users/1/posts', record), undefined)
  t.equal(await location('/logs', { id: 3 }), undefined)
  t.equal(await location('/sent', {}), '/sent/3')
})

t.test('a status set through reply stands', async (t) => {
  const app = await build(t, {
    '/a': {
      create: ({ reply }) => (reply.code(200), { id: 1 }),
      show: ({ reply }) => void reply.status(200),
    },
    '/b': {
      post: ({ reply }) => void (reply.statusCode = 202),
      delete: ({ reply }) => reply.code(204),
    },
    '/c': { get: ({ reply }) => reply.redirect('/a/1'), put: () => null },
  })
  t.match(await call(app, 'POST /a'), { statusCode: 200, headers: { location: undefined } })
  t.equal((await call(app, 'GET /a/1')).statusCode, 200)
  t.equal((await call(app, 'POST /b')).statusCode, 202)
  t.equal((await call(app, 'DELETE /b')).statusCode, 204)
  t.match(await call(app, 'GET /c'), { statusCode: 302, headers: { location: '/a/1' } })
  t.match(await call(app, 'PUT /c'), { statusCode: 200, body: 'null' })
})

t.test('an action that returns reply may send later, in the chosen format', async (t) => {
  const app = await build(t, {
    '/late': {
      async get({ reply }) {
        setTimeout(() => reply.send({ a: 1 }), 5)
        return reply
      },
    },
  })
  t.match((await call(app, 'GET /late', { accept: XML })).body, '<a type="integer">1</a>')
})

t.test('Buffers, streams and typed strings go out untouched', async (t) => {
  const app = await build(t, {
    '/buffer': { get: () => Buffer.from('abc') },
    '/stream': { get: () => Readable.from(['a', 'b']) },
    '/blob': { get: () => new Blob(['ab'], { type: 'text/csv' }) },
    '/bytes': { get: () => Uint8Array.of(97, 98).buffer },
    '/generator': {
      async *get() {
        yield* 'ab'
      },
    },
    '/typed': { get: ({ reply }) => (reply.type('text/html'), '<b>') },
    '/plain': { get: () => 'say "hi"' },
    '/response': { get: () => new Response('made', { status: 202, headers: { 'x-a': '1' } }) },
    '/hal': { get: ({ reply }) => (reply.type('application/hal+json'), { a: 1 }) },
  })
  t.match(await call(app, 'GET /buffer', { accept: XML }), {
    body: /^abc$/,
    headers: { 'content-type': 'application/octet-stream' },
  })
  for (const url of ['/stream', '/blob', '/bytes', '/generator'])
    t.equal((await call(app, `GET ${url}`)).body, 'ab')
  t.equal((await call(app, 'GET /blob')).headers['content-type'], 'text/csv')
  t.match(await call(app, 'GET /typed'), {
    body: /^<b>$/,
    headers: { 'content-type': 'text/html' },
  })
  t.equal((await call(app, 'GET /plain')).body, '"say \\"hi\\""')
  t.match(await call(app, 'GET /response'), { statusCode: 202, body: 'made' })
  t.match(await call(app, 'HEAD /response'), {
    statusCode: 202,
    body: /^$/,
    headers: { 'x-a': '1' },
  })
  t.match(await call(app, 'GET /hal', { accept: XML }), {
    body: '{"a":1}',
    headers: { 'content-type': 'hal+json' },
  })
})

t.test('an object is one instance, a class one for each request, given its scope', async (t) => {
  class Counter {
    #count = 0
    step
    constructor(app) {
      this.step = app.step
    }
    get() {
      return (this.#count += this.step)
    }
  }
  const app = await build(t, { '/one': new Counter({ step: 1 }) })
  app.register(async (scope) => scope.decorate('step', 5).resources({ '/each': Counter }))
  t.strictSame([await got(app, 'GET /one'), await got(app, 'GET /one')], [1, 2])
  t.strictSame([await got(app, 'GET /each'), await got(app, 'GET /each')], [5, 5])
})

t.test('HEAD has the headers of GET, and reads no stream', async (t) => {
  const stream = new Readable({ read: () => t.fail('the stream was read') })
  const app = await build(t, {
    '/a': { get: () => ({ é: 1 }) },
    '/none': { get() {} },
    '/stream': { get: () => stream },
  })
  t.match(await call(app, 'HEAD /a'), {
    statusCode: 200,
    body: /^$/,
    headers: { 'content-length': '8' },
  })
  t.match(await call(app, 'HEAD /none'), {
    statusCode: 204,
    headers: { 'content-length': undefined },
  })
  t.equal((await call(app, 'HEAD /stream')).statusCode, 200)
  t.ok(stream.destroyed)
})

t.test('other methods get 405 and OPTIONS 204, without a look at the body', async (t) => {
  const app = await build(t, {
    '/crates': { get: tell },
    '/users': crates,
    '/users/me': { get: tell },
  })
  await listen(app)
  const broken = [{ 'content-type': JSON_TYPE }, '{'] as const
  t.match(await call(app, 'PUT /crates', ...broken), {
    statusCode: 405,
    headers: { allow: /^GET, HEAD, OPTIONS$/ },
  })
  t.match(await call(app, 'OPTIONS /users/1', ...broken), {
    statusCode: 204,
    headers: { allow: /^GET, HEAD, PUT, PATCH, DELETE, OPTIONS$/ },
  })
  t.equal((await call(app, 'DELETE /users/me')).statusCode, 405, 'a literal does not fall through')
  t.match(await raw(app, 'PROPFIND /users/me'), {
    status: 405,
    head: /allow: GET, HEAD, OPTIONS\r/,
  })
  t.equal((await raw(app, 'PROPFIND /nothing')).status, 404)
  t.match(await got(app, 'POST /nothing', ...broken), { status: 404, code: 'NO_ROUTE' })
})

t.test('describeResources and printResources list each action', async (t) => {
  class Report {
    get() {}
  }
  const app = await build(t, {
    '/a': { update() {} },
    '/b': Report,
    '/c': pooled(Report),
    '/d': class {
      get() {}
    },
  })
  t.strictSame(app.describeResources().map(Object.values), [
    ['PUT', '/a/{id}', '/a', 'update', 'singleton', 'anyone'],
    ['PATCH', '/a/{id}', '/a', 'update', 'singleton', 'anyone'],
    ['GET', '/b', 'Report', 'get', 'request', 'anyone'],
    ['GET', '/c', 'Report', 'get', 'pooled', 'anyone'],
    ['GET', '/d', '/d', 'get', 'request', 'anyone'],
  ])
  t.match(app.printResources(), /^METHOD +PATH +RESOURCE.*\nPUT {5}\/a\/\{id\} {2}\/a /)
})

t.test('route options reach Fastify, and a subclass adds to them', async (t) => {
  const seen = []
  const hook = (name) => async (request) =>
    void seen.push(`${name} ${request.routeOptions.config.tag}`)
  class Base {
    static route: unknown = { preHandler: hook('base'), config: { tag: 'x' } }
  }
  class Small extends Base {
    static route = (action) =>
      action === 'post' ? { bodyLimit: 10, preHandler: hook('own') } : undefined
    post() {}
    put() {}
  }
  const app = await build(t, { '/small': Small })
  t.equal((await call(app, 'POST /small', {}, { a: 'longer than ten' })).statusCode, 413)
  t.equal((await call(app, 'PUT /small', {}, { a: 'longer than ten' })).statusCode, 204)
  await call(app, 'POST /small')
  t.strictSame(seen, ['base x', 'base x', 'own x'])
})

t.test('preSerialization hooks see the result', async (t) => {
  const app = await build(t, { '/a': { get: () => ({ a: 1 }) } })
  app.addHook('preSerialization', async (_request, _reply, data) => ({ data }))
  t.strictSame(await got(app, 'GET /a'), { data: { a: 1 } })
})

t.test('a set-up mistake fails at start-up, with its place and the fix', async (t) => {
  const get = () => 1
  class Slip {
    static filter = []
    get() {}
  }
  class Forgot {
    schemas = {}
    get() {}
  }
  for (const [map, message] of [
    [{ a: { get } }, /key "a" is no template/],
    [{ '/a/:id': { get } }, /Write a variable as \{id\}/],
    [{ '/a/*': { get } }, /stray "\*"/],
    [{ '/a/{id': { get } }, /stray "\{"/],
    [{ '/a/{?q}': { get } }, /has the variable \{\?q\}/],
    [{ '/a//b': { get } }, /empty segment/],
    [{ '/{a}-{b}': { get } }, /two variables/],
    [{ '/{+a}/b': { get } }, /Put it last/],
    [{ '/users/{id}/posts': { show: get } }, /uses \{id\} twice.*"key"/],
    [
      { '/a/{x}': { get }, '/a/{y}/': { post: get } },
      /\/a\/\{y\} .* matches the same URLs as \/a\/\{x\}/,
    ],
    [{ '/a': undefined }, /\/a is mapped to undefined.*Check the import/],
    [{ '/a': get }, /\{ get: fn \}/],
    [{ '/a': {} }, /at \/a has no action/],
    [{ '/a': { get: 'x' } }, /must be a function/],
    [{ '/a': { get, show: get } }, /mixes verbs \(get\) with collection actions \(show\)/],
    [{ '/a': { get, helper: get } }, /unknown key "helper"/],
    [{ '/a': { destory: get } }, /Did you mean "destroy"/],
    [{ '/a': { get, before: get } }, /Did you mean "filters"/],
    [{ '/a': { get, '/b': { get } } }, /nested map has only keys/],
    [{ '/a': { get, key: 'x' } }, /only a collection/],
    [{ '/a': { get, filters: undefined } }, /filters must be a list/],
    [{ '/a': { get, route: { bodylimit: 1 } } }, /Did you mean "bodyLimit"/],
    [
      { '/a': { get, route: { schema: { response: {} } } } },
      /route.schema.response has no effect.*"schemas"/,
    ],
    [{ '/a': Slip }, /Slip at \/a has the unknown static "filter". Did you mean "filters"/],
    [
      {
        '/a': class {
          static index() {}
          show() {}
        },
      },
      /"index" as a static/,
    ],
    [{ '/a': new Forgot() }, /Write "static schemas"/],
  ]) {
    t.match(await startupError(map), message)
  }
  t.match(
    await startupError((app) => app.post('/a', get).resources({ '/a': { get } })),
    /another route has one/,
  )
  t.match(
    await startupError({}, { extension: true }),
    /unknown key "extension". Did you mean "extensions"/,
  )
  t.match(await startupError({}, { limits: { depth: 0 } }), /limits.depth must be a whole number/)
  t.match(await startupError({}, { xml: { unwarp: true } }), /Did you mean "unwrap"/)
  await t.rejects(
    Fastify().register(restmap, { prefix: '/api' }).ready(),
    /inside a plugin of your own/,
  )
})

t.test('a forgotten static fails before the action runs, every time', async (t) => {
  class Forgot {
    filters = [{ before: () => false }]
    get() {
      t.fail('the action ran')
    }
  }
  class Arrow {
    post = () => 1
    get() {}
  }
  const app = await build(t, { '/a': Forgot, '/b': Arrow })
  for (const url of ['/a', '/a', '/b']) t.equal((await call(app, `GET ${url}`)).statusCode, 500)
  t.match(
    app.logged.map((entry) => entry.err.message),
    [/static filters/, /static filters/, /"post" as a field/],
  )
})

t.test('a declaration after start-up fails, and is not ignored', async (t) => {
  const app = await build(t)
  await app.ready()
  t.throws(() => app.addFilter({ before: () => false }), /once the app is ready/)
})
