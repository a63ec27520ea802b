import { deepStrictEqual, equal } from 'node:assert'
import jwt from '@fastify/jwt'
import fc from 'fast-check'
import Fastify from 'fastify'
import t from 'tap'
import { z } from 'zod'
import restmap, { authorize, basicAuth, createApp } from 'restmap'
import { SEEDED } from '../../arbitraries.js'
import { basic, build, call, JSON_TYPE, listen, post, raw, startupError } from '../../helpers.js'
import { byPassword, collection, status, who } from '../access-helpers.js'

async function guarded(t, options, map = { '/': { get: who, post: who } }) {
  return (await build(t, map)).register(basicAuth, options)
}

t.test('statuses and permissionsFor follow a plain reading of any table', async (t) => {
  const lines = {
    index: ['GET'],
    create: ['POST'],
    show: ['GET', 'HEAD'],
    update: ['PUT', 'PATCH'],
    destroy: ['DELETE'],
  }
  const actions = Object.keys(lines)
  const [yes, no] = [async () => true, () => false]
  const some = (keys, value) =>
    fc.dictionary(fc.constantFrom(...keys), value, { noNullPrototype: true })
  const perResource = fc.oneof(
    fc.constant('all'),
    fc.subarray(actions),
    some(actions, fc.constantFrom('all', yes, no)),
  )
  const table = some(
    ['guest', 'a', 'b'],
    fc.oneof({ weight: 6, arbitrary: some(['X', 'Y'], perResource) }, fc.constant('all')),
  )
  const caller = fc.option(fc.subarray(['a', 'b', 'constructor', '__proto__'], { minLength: 1 }))

  const grantOf = (roles, role, name, action) => {
    const ofRole = Object.hasOwn(roles, role) ? roles[role] : {}
    const ofResource = ofRole === 'all' ? 'all' : (ofRole[name] ?? [])
    return ofResource === 'all' || ofResource.includes?.(action) ? 'all' : ofResource[action]
  }
  const property = fc.asyncProperty(
    fc.array(table, { minLength: 1, maxLength: 2 }),
    fc.array(caller, { minLength: 2, maxLength: 2 }),
    async (tables, callers) => {
      const app = await createApp()
      app
        .resources({ '/X': collection('X'), '/Y': collection('Y') })
        .register(basicAuth, byPassword)
      for (const roles of tables) app.register(authorize, { roles })
      for (const role of callers) {
        const permissions = {}
        for (const name of ['X', 'Y']) {
          for (const action of actions) {
            const grants = tables.map((roles) =>
              ['guest', ...(role ?? [])].map((one) => grantOf(roles, one, name, action)),
            )
            if (grants.every((list) => list.some(Boolean))) (permissions[name] ??= []).push(action)
            const allowed = grants.every((list) => list.includes('all') || list.includes(yes))
            for (const method of lines[action]) {
              const url = action === 'index' || action === 'create' ? `/${name}` : `/${name}/1`
              const code = await status(app, `${method} ${url}`, role ? basic(`id:${role}`) : {})
              equal(code, allowed ? (action === 'create' ? 201 : 200) : role ? 403 : 401)
            }
          }
        }
        deepStrictEqual(app.permissionsFor(role && { role }), permissions)
      }
    },
  )
  await t.resolves(fc.assert(property, { ...SEEDED, numRuns: 80 }))
})

t.test('a rule sees validated params, and grants only with true', async (t) => {
  const ownsIt = ({ principal, params }) => params.id === Number(principal.id)
  const odd = { truthy: () => 1, text: async () => 'true', throws: () => JSON.parse('{') }
  const app = await guarded(t, byPassword, {
    '/users': collection('Users', {
      schemas: { update: { params: z.object({ id: z.number() }) } },
    }),
  })
  app.register(authorize, {
    roles: Object.fromEntries(
      Object.entries({ user: ownsIt, ...odd }).map(([role, update]) => [
        role,
        { Users: { update } },
      ]),
    ),
  })
  t.equal(await status(app, 'PUT /users/7', basic('7:user')), 200)
  t.equal(await status(app, 'PUT /users/8', basic('7:user'), { id: 7 }), 403)
  t.equal(await status(app, 'PUT /users/x', basic('7:user')), 422)
  for (const [role, code] of Object.entries({ truthy: 403, text: 403, throws: 500 }))
    t.equal(await status(app, 'PUT /users/7', basic(`7:${role}`)), code)
})

t.test('a roleOf that throws or returns something odd grants nothing', async (t) => {
  for (const [roleOf, code] of [
    [async () => 'admin', 200],
    [() => true, 403],
    [() => ({ toString: () => 'admin' }), 403],
    [() => [['admin']], 403],
    [() => Promise.reject(undefined), 500],
  ]) {
    const app = (await guarded(t, byPassword)).register(authorize, {
      roles: { admin: 'all' },
      roleOf,
    })
    t.equal(await status(app, 'GET /', basic('a:b')), code)
    if (code === 200) t.throws(() => app.permissionsFor({}), /not async/)
  }
})

t.test('a principal that was not awaited is no one', async (t) => {
  const app = await build(t, { '/': { get: who } })
  app.register(authorize, { roles: { user: 'all' }, roleOf: () => 'user' })
  app.addHook('onRequest', async (request) => void (request.principal = Promise.resolve(null)))
  t.equal(await status(app, 'GET /'), 500)
})

t.test('a refused caller causes no body parse, no instance and no filter', async (t) => {
  const events = []
  class Vault {
    constructor() {
      events.push('instance')
    }
    post() {}
  }
  const app = await guarded(t, byPassword, { '/': Vault })
  app
    .register(authorize, { roles: { admin: 'all' } })
    .addParser(JSON_TYPE, () => events.push('parse'))
    .addFilter({ before: () => events.push('filter') })
  const send = async (headers) =>
    (await post(app, '/', JSON_TYPE, '{', { accept: 'a/b', ...headers })).statusCode
  t.strictSame(
    [await send({}), await send(basic('a:wrong')), await send(basic('a:user')), events],
    [401, 401, 403, []],
  )
  t.strictSame(
    [await send({ ...basic('a:admin'), accept: '*/*' }), events],
    [204, ['parse', 'instance', 'filter']],
  )
})

t.test('every route to an action obeys its grant, in any order of registration', async (t) => {
  const steps = [
    (app) => app.register(basicAuth, byPassword),
    (app) => app.register(authorize, { roles: { admin: { Users: 'all' } } }),
    (app) =>
      app.register(
        async (scope) =>
          scope.register(async (inner) => inner.resources({ '/users': collection('Users') })),
        { prefix: '/v1' },
      ),
  ]
  for (const order of ['012', '021', '102', '120', '201', '210']) {
    for (const awaited of [true, false]) {
      const app = await build(t, {}, { extensions: true })
      for (const index of order) {
        steps[index](app)
        if (awaited) await app.after()
      }
      await listen(app)
      const lines = [
        'GET /v1/users/',
        'HEAD /v1/users.xml',
        'GET /v1/%75sers',
        'PUT /v1/users/1.json',
        'PATCH /v1/users/1/',
        'GET http://test/v1/users',
      ]
      for (const [credentials, code] of [
        ['', 401],
        ['a:user', 403],
        ['a:admin', 200],
      ]) {
        const header = credentials && `Authorization: ${basic(credentials).authorization}\r\n`
        const answers = await Promise.all(lines.map((line) => raw(app, line, header)))
        t.strictSame(
          answers.map((answer) => answer.status),
          lines.map(() => code),
        )
      }
    }
  }
})

t.test('a table around a registration of restmap governs it', async (t) => {
  const app = Fastify().register(authorize, { roles: { guest: { Users: ['index'] } } })
  app.register(async (scope) => {
    await scope.register(restmap)
    scope.resources({ '/users': collection('Users') })
  })
  t.strictSame([await status(app, 'GET /users'), await status(app, 'POST /users')], [200, 403])
  t.strictSame(app.permissionsFor(), { Users: ['index'] })
})

t.test('the table works behind @fastify/jwt', async (t) => {
  const app = await build(t, {
    '/users': collection('Users'),
    '/health': { get() {}, skip: ['authorize'] },
  })
  await app
    .register(authorize, { roles: { admin: 'all' }, challenge: 'Bearer' })
    .register(jwt, { secret: 'test' })
  app.addHook('onRequest', async (request) => {
    if (request.headers.authorization) request.principal = await request.jwtVerify()
  })
  const bearer = (role) => ({ authorization: `Bearer ${app.jwt.sign({ role })}` })
  t.equal(await status(app, 'GET /users', bearer('admin')), 200)
  t.equal(await status(app, 'GET /users', bearer('user')), 403)
  t.equal(await status(app, 'GET /users', { authorization: 'Bearer a.b.c' }), 401)
  t.match(await call(app, 'GET /users'), {
    statusCode: 401,
    headers: { 'www-authenticate': 'Bearer' },
  })
  t.equal(await status(app, 'GET /health'), 204)
})

t.test('describeResources says who may call each action', async (t) => {
  const app = await guarded(t, byPassword, {
    '/a': { name: 'A', index: who, show: who, destroy: who },
  })
  app.register(authorize, {
    roles: { admin: { A: ['show'] }, user: { A: { show: () => true } }, guest: { A: ['index'] } },
  })
  const closed = await guarded(t, { users: { a: 'b' } }, { '/': { get: who } })
  await Promise.all([app.ready(), closed.ready()])
  t.strictSame(
    app.describeResources().map((row) => row.access),
    ['anyone', 'admin, user (rule)', 'nobody'],
  )
  t.equal(closed.describeResources()[0].access, 'signed in')
})

t.test('a slip in the table or the options fails at start-up', async (t) => {
  const start = (plugin, options, map = { '/p': { name: 'Products', index: who, show: who } }) =>
    startupError((app) => app.resources(map).register(plugin, options))
  t.equal(
    await start(authorize, { roles: { user: { Products: ['shwo'] } } }),
    'restmap: roles.user.Products lists "shwo", which Products does not have. Its actions are index, show.',
  )
  t.match(
    await start(authorize, { roles: { user: { Prodcuts: 'all' } } }),
    /lists "Prodcuts".*The resources are Products/,
  )
  t.match(
    await start(authorize, { roles: { user: { Products: { show: true } } } }),
    /roles.user.Products.show must be 'all' or a function/,
  )
  t.match(
    await start(authorize, { roles: { user: { Products: 'show' } } }),
    /roles.user.Products must be/,
  )
  t.match(await start(authorize, { roles: {} }, {}), /guards nothing/)
  t.match(await start(authorize, {}), /roles must be an object/)
  t.match(
    await start(authorize, { roles: {} }, { '/a': collection('A'), '/b': collection('A') }),
    /share a name/,
  )
  t.match(await start(basicAuth, {}), /exactly one/)
  t.match(await start(basicAuth, { validate: who }), /unknown key "validate"/)
  t.match(await start(basicAuth, { users: { ada: undefined } }), /users.ada must be a password/)
  t.match(await start(basicAuth, { verify: who, realm: 'a\r\nb' }), /realm must be/)
  t.match(await start(basicAuth, { verify: who, origins: ['https://a.example/'] }), /with no path/)
})

t.test("no plugin's wrapper or schema runs before the table, on a later GET either", async (t) => {
  for (const change of [
    (route) =>
      (route.handler = new Proxy(route.handler, {
        apply: (_, __, [, reply]) => void reply.send('cached'),
      })),
    (route) => (route.schema = { querystring: { type: 'object', required: ['q'] } }),
    () => {},
  ]) {
    const app = await build(t, {})
    app.addHook('onRoute', (route) => void change(route))
    app.resources({ '/': { get: () => 1 } }).register(authorize, { roles: { admin: 'all' } })
    t.strictSame([await status(app, 'GET /'), await status(app, 'GET /')], [403, 403])
  }
})
