// What the releases promised. A name may join these lists, and none may leave.

import t from 'tap'
import * as restmap from 'restmap'
import { build, call } from './helpers.js'

const words = (text) => text.trim().split(/\s+/)

const ERRORS = words(`
  BadRequest:400:BAD_REQUEST MalformedUrl:400:MALFORMED_URL MalformedBody:400:MALFORMED_BODY
  LimitExceeded:400:LIMIT_EXCEEDED ConflictingParams:400:CONFLICTING_PARAMS
  Unauthorized:401:UNAUTHORIZED PaymentRequired:402:PAYMENT_REQUIRED Forbidden:403:FORBIDDEN
  AccessDenied:403:ACCESS_DENIED CrossSiteRequest:403:CROSS_SITE_REQUEST NotFound:404:NOT_FOUND
  NoRoute:404:NO_ROUTE MethodNotAllowed:405:METHOD_NOT_ALLOWED NotAcceptable:406:NOT_ACCEPTABLE
  RequestTimeout:408:REQUEST_TIMEOUT Conflict:409:CONFLICT Gone:410:GONE
  PreconditionFailed:412:PRECONDITION_FAILED PayloadTooLarge:413:PAYLOAD_TOO_LARGE
  UriTooLong:414:URI_TOO_LONG UnsupportedMediaType:415:UNSUPPORTED_MEDIA_TYPE Invalid:422:INVALID
  PreconditionRequired:428:PRECONDITION_REQUIRED TooManyRequests:429:TOO_MANY_REQUESTS
  InternalServerError:500:INTERNAL_SERVER_ERROR NotImplemented:501:NOT_IMPLEMENTED
  BadGateway:502:BAD_GATEWAY ServiceUnavailable:503:SERVICE_UNAVAILABLE
  PoolExhausted:503:POOL_EXHAUSTED PoolClosed:503:POOL_CLOSED GatewayTimeout:504:GATEWAY_TIMEOUT`)

const pass = () => true
const limits = { depth: 9, fields: 9 }
const xml = { unwrap: ['a'], dasherize: true, root: 'a' }
const pool = {
  create: () => ({}),
  max: 2,
  min: 0,
  maxQueue: 1,
  acquireTimeout: 1,
  idleTimeout: 1,
  validate: pass,
  reset: pass,
  dispose: pass,
}

// The exported types are held by test/types/released.ts.
t.test('every export is there', async (t) => {
  const names = `default restmap createApp authorize basicAuth form rescue xml conditional Pool pooled HttpError
    fromXml toXml serverEvent resourceMap`
  for (const name of words(names)) t.type(restmap[name], 'function', name)
})

t.test('every error keeps its class, status and code', async (t) => {
  for (const [name, status, code] of ERRORS.map((entry) => entry.split(':'))) {
    const error = new restmap[name]()
    t.strictSame([error.name, error.status, error.code], [name, Number(status), code])
  }
  t.equal(new restmap.HttpError(407).code, 'PROXY_AUTHENTICATION_REQUIRED')
  t.equal(new restmap.HttpError(431).code, 'REQUEST_HEADER_FIELDS_TOO_LARGE')
  const options = {
    code: 'A',
    headers: { a: 1 },
    errors: [{ detail: 'a', pointer: '#' }],
    cause: 1,
  }
  t.match(new restmap.HttpError(423, 'why', options), {
    ...options,
    status: 423,
    statusCode: 423,
    title: 'Locked',
    detail: 'why',
  })
})

// An unknown option fails at start-up, so an app that starts knows them all.
t.test('every option, declaration, method and context field is taken', async (t) => {
  const app = await build(
    t,
    {},
    {
      xml,
      form: true,
      extensions: true,
      errorFormat: 'problem',
      debug: false,
      limits,
      closeTimeout: 9,
    },
  )
  await app.register(async (scope) => {
    await scope.register(restmap.xml, { ...xml, limits })
    await scope.register(restmap.form, { limits })
    for (const errorFormat of ['jsonapi', 'envelope', pass])
      await scope.register(restmap.rescue, { errorFormat, debug: true })
    await scope.register(restmap.basicAuth, { users: { a: 'b' } })
  })
  await app.register(restmap.basicAuth, {
    verify: pass,
    realm: 'a',
    optional: true,
    origins: [],
    header: 'x-a',
    proxyMode: false,
    strictCredentials: false,
  })
  await app.register(restmap.authorize, {
    roles: { guest: 'all' },
    roleOf: () => 'a',
    challenge: 'Bearer',
  })
  app
    .addParser('a/b', pass, { raw: true, coerce: true })
    .addRenderer('a/b', String, { extension: 'b' })
  app.addFilter({
    name: 'a',
    methods: ['GET'],
    before: pass,
    after: pass,
    around: (_, next) => next(),
  })
  app.rescue(TypeError, 400).addReporter(pass)

  const fields = words('params body principal action format state signal request reply')
  const schemas = {
    params: {},
    patch: {},
    body: {},
    response: {},
    produces: ['a/c'],
    summary: 'a',
    description: 'a',
    tags: ['a'],
  }
  class Verbs {
    get() {}
    post() {}
    put() {}
    patch() {}
    delete() {}
  }
  app.resources({
    '/verbs/{+rest}': restmap.pooled(Verbs, pool),
    '/all': {
      name: 'All',
      key: 'k',
      route: { bodyLimit: 9 },
      schemas: { update: schemas },
      skip: ['a'],
      rescue: [[TypeError, 400]],
      filters: [
        restmap.conditional(() => ({ etag: 1, lastModified: 1 }), {
          name: 'b',
          only: ['show'],
          except: ['index'],
        }),
      ],
      index: (context) => fields.filter((field) => field in context),
      create: pass,
      show: pass,
      update: pass,
      destroy: pass,
    },
  })
  t.strictSame((await call(app, 'GET /all')).json(), fields)
  t.equal(app.urlFor('All.show', { k: 1 }), '/all/1')
  t.strictSame(
    Object.keys(app.describeResources()[0]),
    words('method path resource action scope access'),
  )
  t.match(app.printResources(), /Verbs/)
  t.strictSame(app.permissionsFor().Verbs, words('get post put patch delete'))

  const loose = new restmap.Pool(pool)
  t.equal(await loose.use(pass, { signal: new AbortController().signal }), true)
  t.strictSame(Object.keys(loose.stats), words('size idle inUse waiting'))
  await loose.close()
})

t.test('so is every one that came with 0.2', async (t) => {
  const errorSchema = { type: 'object' }
  const errorFormat = (error, request, format) => ({ said: [error.status, request.method, format] })
  const app = await build(t, {}, { defaultFormat: 'application/json', errorFormat, errorSchema })
  await app.register(async (scope) =>
    scope.register(restmap.rescue, { errorSchema, errorFormat: 'rails' }),
  )
  const map = {
    '/orders': {
      actions: { feed: 'GET /feed', mine: 'GET /mine' },
      route: () => ({ bodyLimit: 9 }),
      schemas: { feed: { yields: true, status: 203, errors: [404, restmap.Conflict] } },
      feed: () => [restmap.serverEvent(1, { id: 2, name: 'a', retry: 3 })],
      mine: ({ user }) => user,
    },
  }
  t.equal(restmap.resourceMap(map), map)
  app.resources(map)
  t.match(await call(app, 'GET /orders/feed', { accept: 'text/event-stream' }), {
    statusCode: 203,
    body: 'id: 2\nevent: a\nretry: 3\ndata: 1\n\n',
  })
  t.strictSame((await call(app, 'GET /orders/mine')).json(), {
    said: [403, 'GET', 'application/json'],
  })

  const schema = { type: 'object', properties: { a_b: { type: 'integer' } } }
  const document = restmap.toXml({ a_b: 1 }, { schema, root: 'a', dasherize: true })
  t.strictSame(
    await restmap.fromXml(document, { schema, unwrap: ['a'], dasherize: true, limits }),
    { a_b: 1 },
  )
  const [field] = new restmap.Invalid({ a: [{ b: 'is bad' }] }).errors
  t.strictSame([field.detail, field.pointer, field.path], ['is bad', '#/a/0/b', ['a', 0, 'b']])
})
