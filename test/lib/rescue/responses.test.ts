import { Readable } from 'node:stream'
import t from 'tap'
import {
  Conflict,
  createApp,
  HttpError,
  Invalid,
  NotFound,
  ServiceUnavailable,
  TooManyRequests,
} from 'restmap'
import { build, call, JSON_TYPE, listen, raw, sleep, thrower, XML } from '../../helpers.js'
import { answerTo, failing, Missing, rethrow } from './helpers.js'

t.test('whatever else is thrown is an apology outside and a log entry inside', async (t) => {
  for (const thrown of [
    new Error('jam'),
    'jam',
    { reason: 'jam' },
    undefined,
    null,
    failing({ statusCode: 401, message: 'jam' }),
  ]) {
    const app = await build(t, {
      '/': thrower(thrown),
      '/async': { get: () => Promise.reject(thrown) },
    })
    app.get('/plain', () => rethrow(thrown))
    for (const url of ['/', '/async', '/plain']) {
      const response = await call(app, `GET ${url}?q=1`)
      t.match(response.json(), { status: 500, detail: /^Sorry/ })
      t.notMatch(response.body, /jam/)
      t.match(app.logged.at(-1), {
        method: 'GET',
        path: url,
        params: { q: '1' },
        err: { stack: /at / },
      })
      if (thrown) t.match(JSON.stringify(app.logged.at(-1)), /jam/)
    }
    t.equal(app.logged.length, 3)
  }
})

t.test(
  "a foreign statusCode counts from a hook, or with Fastify's code, or with expose",
  async (t) => {
    const limited = failing({ statusCode: 429, headers: { 'retry-after': '3' } })
    const app = await build(t, {
      '/hook': { get() {}, route: { preHandler: async () => rethrow(limited) } },
      '/down': {
        get() {},
        route: { onRequest: async () => rethrow(failing({ statusCode: 503 })) },
      },
      '/code': thrower(failing({ statusCode: 413, code: 'FST_REQ_FILE_TOO_LARGE' })),
      '/exposed': thrower(failing({ statusCode: 423, expose: true })),
      '/bug': thrower(failing({ statusCode: 500, code: 'FST_BUG' })),
    })
    app.post('/plain', { schema: { body: { type: 'object', required: ['a'] } } }, () => 1)
    app.rescue(TooManyRequests, rethrow)
    t.match(await call(app, 'GET /hook'), { statusCode: 429, headers: { 'retry-after': '3' } })
    t.match((await call(app, 'GET /down')).json(), { status: 503, detail: undefined })
    t.match((await call(app, 'GET /code')).json(), { status: 413, code: 'FST_REQ_FILE_TOO_LARGE' })
    t.match((await call(app, 'GET /exposed')).json(), { status: 423, detail: 'secret text' })
    t.match((await call(app, 'GET /bug')).json(), { status: 500, detail: /^Sorry/ })
    t.match((await call(app, 'POST /plain', {}, {})).json(), {
      status: 422,
      errors: [{ pointer: '#/a' }],
    })
  },
)

t.test('the log masks passwords, tokens and card numbers wherever they stand', async (t) => {
  const app = await build(t, {
    '/reset/{token}': {
      post({ params }) {
        const cause = new AggregateError([
          failing({ config: { headers: { Authorization: 'Bearer abcdefghij' } } }),
        ])
        throw Object.assign(new Error(`cannot store ${params.user.newPassword}`, { cause }), {
          self: cause,
        })
      },
    },
  })
  const body = {
    user: { name: 'kept', newPassword: 'hunter22' },
    api_key: 'k3y',
    note: 'use 4242 4242 4242 4242',
    n: 4111111111111111,
    order: '1234567890123',
    many: Array(200).fill(0),
  }
  await call(app, 'POST /reset/s3cr3t?access_token=t0ken', {}, body)
  const entry = JSON.stringify(app.logged)
  t.notMatch(entry, /hunter22|k3y|4242|4111|s3cr3t|t0ken|abcdefghij/)
  t.match(app.logged[0], {
    path: '/reset/[masked]',
    params: { user: { name: 'kept' }, order: '1234567890123' },
  })
})

t.test('without a word about a logger, unexpected errors go to the console', async (t) => {
  const printed = t.capture(console, 'error')
  for (const options of [{}, { logger: false }]) {
    await call((await createApp(options)).resources({ '/': thrower(new Missing('jam')) }), 'GET /')
  }
  t.match(printed(), { length: 1, 0: { args: [/request failed/, { err: { message: 'jam' } }] } })
})

t.test('each error format, in JSON and XML', async (t) => {
  const invalid = new Invalid({ title: "can't be <blank>", a: { 'b c': ['x', 'y'] } })
  const sent = async (errorFormat, accept) =>
    call(await build(t, { '/': thrower(invalid) }, { errorFormat }), 'GET /', { accept })
  const detail = "title: can't be <blank>; a/b c: x, y"
  const problem = await sent('problem', JSON_TYPE)
  t.match(problem.headers, { 'content-type': 'application/problem+json', vary: 'Accept' })
  t.strictSame(problem.json(), {
    type: 'about:blank',
    title: problem.json().title,
    status: 422,
    detail,
    code: 'INVALID',
    errors: [
      { detail: "can't be <blank>", pointer: '#/title' },
      { detail: 'x, y', pointer: '#/a/b%20c' },
    ],
  })
  t.match(await sent('problem', XML), {
    headers: { 'content-type': 'application/problem+xml' },
    body: /<problem xmlns="urn:ietf:rfc:7807">.*<status>422<\/status>.*<errors><i><detail>can't be &lt;blank&gt;/,
  })
  t.match((await sent('jsonapi', JSON_TYPE)).json(), {
    errors: [
      { status: '422', code: 'INVALID', source: { pointer: '/data/attributes/title' } },
      { source: { pointer: '/data/attributes/a/b c' } },
    ],
  })
  t.strictSame((await sent('envelope', JSON_TYPE)).json(), {
    status: 'error',
    code: 'INVALID',
    message: detail,
  })
  t.match(await sent('envelope', XML), { statusCode: 422, body: '<hash><status>error</status>' })
  t.match(
    (await sent((error, request) => ({ at: request.url, code: error.code }), XML)).body,
    '<at>/</at><code>INVALID</code>',
  )
})

t.test('errors of one status keep what sets each apart, in any order', async (t) => {
  class Withdrawn extends NotFound {
    static code = 'WITHDRAWN'
  }
  const usual = { type: 'about:blank', title: 'Not Found', status: 404, code: 'NOT_FOUND' }
  const errors = [{ pointer: '#/id', detail: 'is unknown' }]
  const cases = [
    [new NotFound(), {}],
    [new Withdrawn(), { code: 'WITHDRAWN' }],
    [new NotFound(''), { detail: '' }],
    [new NotFound(undefined, { errors }), { errors }],
    [Object.assign(new NotFound(), { title: 'Sold out' }), { title: 'Sold out' }],
    [new NotFound(undefined, { headers: { 'retry-after': 5 } }), {}, '5'],
  ]
  const app = await build(t, { '/{at}': { get: ({ params }) => cases[params.at][0] } })
  for (const [at, [, own, header]] of [...cases.entries(), ...cases.entries()]) {
    const response = await call(app, `GET /${at}`)
    t.strictSame([response.json(), response.headers['retry-after']], [{ ...usual, ...own }, header])
  }
})

t.test('a code given to NotFound is not that of every 404', async (t) => {
  NotFound.code = 'MISSING'
  t.teardown(() => delete NotFound.code)
  const app = await build(t, { '/a': thrower(new HttpError(404)), '/b': thrower(new NotFound()) })
  t.equal((await call(app, 'GET /a')).json().code, 'NOT_FOUND')
  t.equal((await call(app, 'GET /b')).json().code, 'MISSING')
})

t.test('an app has its own family of errors', async (t) => {
  class ShopError extends Conflict {
    static code = 4000
  }
  class SoldOut extends ShopError {
    code = 'SOLD_OUT'
  }
  t.match(new ShopError(), { status: 409, code: 4000, name: 'ShopError' })
  t.equal(new ShopError('', { code: 1 }).code, 1)
  t.equal(await answerTo(t, new SoldOut(), ['SOLD_OUT', 'code'], [ShopError, 'class']), 'code')
  t.strictSame(new Invalid({ rows: [{ n: 'bad' }] }).errors, [
    { detail: 'bad', pointer: '#/rows/0/n' },
  ])
  t.throws(() => new HttpError(200), RangeError)
  t.match(new Error('after').stack, /\n +at /, 'other errors keep their stacks')
})

t.test('a reporter hears once of each 5xx, and its failure changes nothing', async (t) => {
  const heard = []
  const app = await build(t, {
    '/bug': thrower(new Error('bug')),
    '/busy': thrower(new Missing('busy')),
    '/down': thrower(new ServiceUnavailable('down')),
    '/bare': { get: ({ reply }) => void reply.code(502) },
    '/gone': thrower(new NotFound()),
  })
  app
    .rescue(Missing, 503)
    .addReporter(rethrow)
    .addReporter(async (error) => rethrow(error))
    .addReporter((error, request) => heard.push(`${request.url} ${error.message}`))
  const statuses = []
  for (const url of ['/bug', '/busy', '/down', '/bare', '/gone'])
    statuses.push((await call(app, `GET ${url}`)).statusCode)
  t.strictSame(statuses, [500, 503, 503, 502, 404])
  t.strictSame(heard, ['/bug bug', '/busy busy', '/down down', '/bare Bad Gateway'])
})

t.test('onError hooks see the errors of actions', async (t) => {
  const app = await build(t, { '/': thrower(new Missing()) })
  const seen = []
  app
    .rescue(Missing, 404)
    .addHook('onError', async (_request, _reply, error) => void seen.push(error))
  t.equal((await call(app, 'GET /')).statusCode, 404)
  t.type(seen[0], Missing)
})

t.test("a failed action's headers do not ride on the error, but CORS headers do", async (t) => {
  const ofSuccess = {
    etag: '"1"',
    location: '/a',
    'cache-control': 'max-age=9',
    'content-disposition': 'attachment',
    'last-modified': 'x',
    expires: 'x',
    'content-encoding': 'gzip',
  }
  const app = await build(t, {
    '/': {
      get({ reply }) {
        reply
          .code(201)
          .type('text/csv')
          .headers({
            ...ofSuccess,
            'access-control-allow-origin': '*',
            'content-security-policy': 'x',
          })
        throw new Conflict()
      },
    },
  })
  const { headers, statusCode } = await call(app, 'GET /')
  t.match(
    { statusCode, ...headers },
    {
      statusCode: 409,
      'access-control-allow-origin': '*',
      'content-security-policy': 'x',
      'content-type': 'problem+json',
    },
  )
  t.strictSame(
    Object.keys(ofSuccess).filter((name) => name in headers),
    [],
  )
})

t.test('a failing error format or renderer still leaves a well-formed answer', async (t) => {
  for (const errorFormat of [rethrow, async (error) => rethrow(error), () => undefined]) {
    const app = await build(t, {}, { errorFormat })
    t.match((await call(app, 'GET /')).json(), { status: 404, code: 'NO_ROUTE' })
    t.match(app.logged, [{ msg: 'the error format failed' }])
  }
  const loop: Record<string, unknown> = {}
  loop.self = loop
  const app = await build(t, {
    '/': { get: () => 1 },
    '/loop': { get: () => loop },
    '/rescued': thrower(new Missing()),
  })
  app
    .addRenderer('text/csv', () => rethrow(new Error('secret')))
    .addRenderer('text/late', async () => rethrow(1))
    .rescue(Missing, () => loop)
  for (const [url, accept] of [
    ['/', 'text/csv'],
    ['/', 'text/late'],
    ['/loop', JSON_TYPE],
    ['/rescued', JSON_TYPE],
  ]) {
    t.match((await call(app, `GET ${url}`, { accept })).json(), { status: 500, detail: /^Sorry/ })
  }
  t.match((await call(app, 'GET /nothing', { accept: 'application/problem+xml' })).body, '<problem')
})

t.test('a failing hook or a bad header still leaves a well-formed 500', async (t) => {
  const split = 'a\r\nx-injected: 1'
  const onSend = async () => rethrow(new Error('secret'))
  const app = await build(t, {
    '/hook': { get: () => 1, route: { onSend } },
    '/header': { get: ({ reply }) => void reply.header('x-name', split) },
    '/location': { create: ({ reply }) => void reply.header('location', split) },
    '/error': thrower(new Conflict('', { headers: { 'x-name': split } })),
  })
  app.get('/plain', { onSend }, async () => rethrow(new NotFound()))
  await listen(app)
  for (const line of ['GET /hook', 'GET /header', 'POST /location', 'GET /error', 'GET /plain']) {
    const response = await raw(app, line)
    t.match(response.head, /^HTTP\/1.1 500 Internal Server Error/, line)
    t.match(response.json(), { status: 500, detail: /^Sorry/ })
    t.notMatch(response.head, /injected/)
  }
})

t.test('an error after the headers ends the connection, and is logged', async (t) => {
  async function* breaks(first) {
    yield* first
    await sleep(10)
    throw failing({ message: 'jam', statusCode: 403 })
  }
  const app = await build(t, {
    '/early': { get: () => Readable.from(breaks([])) },
    '/stream': { get: () => Readable.from(breaks(['a'])) },
    '/hijack': { get: ({ reply }) => (reply.hijack(), rethrow(new Error('jam'))) },
    '/raw': { get: ({ reply }) => (reply.raw.write('a'), rethrow(new Error('jam'))) },
  })
  app.get('/plain', async (_, reply) => (reply.raw.write('a'), rethrow(new Error('jam'))))
  const url = await listen(app)
  t.match(await (await fetch(`${url}/early`)).json(), { status: 500 })
  for (const path of ['/stream', '/hijack', '/raw', '/plain'])
    await t.rejects(fetch(url + path).then((response) => response.text()))
  t.strictSame(
    app.logged.map((entry) => `${entry.path} ${entry.err.message}`),
    ['/early jam', '/stream jam', '/hijack jam', '/raw jam', '/plain jam'],
  )
})

t.test(
  "an async handler's end does not cut in on the rescue of an error that it sent",
  async (t) => {
    const app = await build(t)
    app.get('/', async (_, reply) => void reply.send(new Missing()))
    app.get('/own', async (_, reply) => void reply.send(new Conflict()))
    app.rescue(Missing, () => sleep(5, new NotFound())).addHook('onSend', () => sleep(5))
    t.equal((await call(app, 'GET /')).json().status, 404)
    t.equal((await call(app, 'GET /own')).json().status, 409)
  },
)
