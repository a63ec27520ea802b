import { Readable } from 'node:stream'
import Fastify from 'fastify'
import t from 'tap'
import {
  Conflict,
  createApp,
  HttpError,
  Invalid,
  MalformedBody,
  NoRoute,
  NotFound,
  rescue,
  ServiceUnavailable,
  TooManyRequests,
} from 'restmap'
import {
  build,
  call,
  echo,
  JSON_TYPE,
  listen,
  post,
  raw,
  sleep,
  startupError,
  thrower,
  XML,
} from '../helpers.js'

class Storage extends Error {}
class Missing extends Storage {}
const failing = (props) => Object.assign(new Error('secret text'), props)
const says = (word) => () => ({ word })
const rethrow = (error) => {
  throw error
}

/** What answers an error, given the pairs of `rescue` calls. */
async function answerTo(t, thrown, ...rules) {
  const app = await build(t, { '/': thrower(thrown) })
  for (const [errors, answer] of rules)
    app.rescue(errors, typeof answer === 'string' ? says(answer) : answer)
  const response = await call(app, 'GET /')
  return response.json().word ?? response.statusCode
}

t.test('a specific rescue beats a catch-all, declared before or after it', async (t) => {
  t.equal(await answerTo(t, new Missing(), [Missing, 'specific'], [Error, 'all']), 'specific')
  t.equal(await answerTo(t, new Missing(), [Error, 'all'], [Missing, 'specific']), 'specific')
})

t.test('a code beats the most specific class', async (t) => {
  t.equal(
    await answerTo(
      t,
      Object.assign(new Missing(), { code: 'GONE' }),
      ['GONE', 'code'],
      [Missing, 'class'],
    ),
    'code',
  )
  t.equal(await answerTo(t, failing({ code: 11000 }), [11000, 'code']), 'code')
})

t.test('the most specific class beats the last declared', async (t) => {
  t.equal(await answerTo(t, new Missing(), ['Missing', 'own'], [Storage, 'base']), 'own')
})

t.test('between equals the last declared wins', async (t) => {
  t.equal(
    await answerTo(t, new Missing(), [Missing, 'first'], [[RangeError, Missing], 'last']),
    'last',
  )
})

t.test("a string matches a base class's name, and a name", async (t) => {
  t.equal(await answerTo(t, new Missing(), ['Storage', 409]), 409)
  t.equal(await answerTo(t, failing({ name: 'Timeout' }), ['Timeout', 504]), 504)
})

t.test('the nearest scope beats the most specific class', async (t) => {
  class Base {
    static rescue: unknown[] = [
      [Missing, says('base')],
      [RangeError, says('base')],
    ]
  }
  class Own extends Base {
    static rescue = [[Storage, 'own']]
    word = 'own'
    own() {
      return { word: this.word }
    }
    get({ params }) {
      throw new { Missing, RangeError, TypeError, URIError }[params.name]()
    }
  }
  const app = await build(t, { '/outside': thrower(new TypeError()) })
  app.register(async (scope) =>
    scope.resources({ '/{name}': Own }).rescue([Missing, RangeError, TypeError], says('scope')),
  )
  app.rescue([TypeError, URIError], says('root'))
  for (const [name, word] of Object.entries({
    Missing: 'own',
    RangeError: 'base',
    TypeError: 'scope',
    URIError: 'root',
    outside: 'root',
  })) {
    t.equal((await call(app, `GET /${name}`)).json().word, word)
  }
})

t.test('a handler for the error beats one for its cause', async (t) => {
  t.equal(
    await answerTo(
      t,
      new Storage('', { cause: new RangeError() }),
      [Storage, 'error'],
      [RangeError, 'cause'],
    ),
    'error',
  )
})

t.test('a handler for a cause beats a catch-all, and gets that cause', async (t) => {
  const wrapped = new Error('a', { cause: new Error('b', { cause: new Missing('inner') }) })
  t.equal(
    await answerTo(t, wrapped, [Missing, (error) => ({ word: error.message })], [Error, 'all']),
    'inner',
  )
})

t.test('a chain of causes may loop', async (t) => {
  const error = new Error('a')
  error.cause = new Error('b', { cause: error })
  t.equal(await answerTo(t, error, [Missing, 404]), 500)
})

t.test('an HttpError renders itself before causes and catch-alls', async (t) => {
  t.equal(
    await answerTo(
      t,
      new NotFound('', { cause: new Missing() }),
      [Missing, 410],
      [Error, 'all'],
      ['Error', 'all'],
    ),
    404,
  )
})

t.test(
  "an outer specific handler beats a resource's catch-all, which beats an outer one",
  async (t) => {
    const own = { rescue: [[Error, says('own')]] }
    const app = await build(t, {
      '/a': { ...own, ...thrower(new Missing()) },
      '/b': { ...own, ...thrower('jam') },
    })
    app.rescue(Missing, says('specific')).rescue(Error, says('outer'))
    t.equal((await call(app, 'GET /a')).json().word, 'specific')
    t.equal((await call(app, 'GET /b')).json().word, 'own')
  },
)

t.test('what a handler throws goes on to those that have not run', async (t) => {
  const swap = (Class) => async () => rethrow(new Class())
  t.equal(await answerTo(t, new Missing(), [Storage, 'next'], [Missing, rethrow]), 'next')
  t.equal(
    await answerTo(t, new Missing(), [Missing, swap(RangeError)], [RangeError, swap(Missing)]),
    500,
  )
  t.equal(await answerTo(t, new Missing(), [Missing, swap(Conflict)]), 409)
  t.equal(await answerTo(t, new NotFound(), [NotFound, rethrow]), 404)
  t.equal(
    await answerTo(t, new Missing(), [Missing, () => new RangeError()], [RangeError, 416]),
    416,
  )
})

t.test("a handler's status is reply's, else the error's, else 500", async (t) => {
  const status = (thrown, handler) => answerTo(t, thrown, [thrown.constructor, handler])
  t.equal(await status(new Missing(), (_, { reply }) => (reply.code(200), {})), 200)
  t.equal(await status(new Missing(), (_, { reply }) => (reply.code(410), new NotFound())), 410)
  t.equal(await status(new Missing(), (_, { reply }) => reply.code(418).send({})), 418)
  t.equal(await status(new Missing(), (_, { reply }) => reply.code(410)), 410)
  t.equal(await status(new Missing(), (_, { reply }) => reply.send(new Conflict())), 409)
  t.equal(await status(new NotFound(), () => ({})), 404)
  t.equal(await status(new NotFound(), () => {}), 404)
  t.equal(await status(new Missing(), () => ({})), 500)
})

t.test("a status hides a foreign error's text, and keeps an HttpError's", async (t) => {
  const app = await build(t, {
    '/a': thrower(new Missing('secret')),
    '/b': thrower(new Invalid({ a: 'bad' })),
    '/c': thrower(new RangeError()),
  })
  app
    .rescue(Missing, 404)
    .rescue(Invalid, 400)
    .rescue(RangeError, (_, { reply }) => (reply.type('text/html'), '<p>'))
  t.strictSame((await call(app, 'GET /a')).json(), {
    type: 'about:blank',
    title: 'Not Found',
    status: 404,
    code: 'NOT_FOUND',
  })
  t.match((await call(app, 'GET /b')).json(), { status: 400, errors: [{ pointer: '#/a' }] })
  t.equal((await call(app, 'GET /c')).body, '<p>')
})

t.test("restmap's own refusals pass through handlers, but not a resource's", async (t) => {
  const app = await build(t, { '/': { ...echo, rescue: [[HttpError, says('own')]] } })
  app.rescue([MalformedBody, NoRoute, 'MALFORMED_URL', 'METHOD_NOT_ALLOWED'], (error) => ({
    word: error.code,
  }))
  await listen(app)
  t.match(await post(app, '/', JSON_TYPE, '{'), {
    statusCode: 400,
    body: '{"word":"MALFORMED_BODY"}',
  })
  t.match(await call(app, 'GET /nothing'), { statusCode: 404, body: '{"word":"NO_ROUTE"}' })
  t.match(await call(app, 'GET /'), { statusCode: 405, headers: { allow: 'POST' } })
  t.match(await raw(app, 'GET /%zz'), { status: 400, body: '{"word":"MALFORMED_URL"}' })
})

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

t.test('debug shows the message and the stack, by default in development', async (t) => {
  const shown = async (options) =>
    (await call(await build(t, { '/': thrower(new Error('jam')) }, options), 'GET /')).json()
  t.match(await shown({ debug: true }), { detail: 'jam', stack: /rescue.test/ })
  t.intercept(process, 'env', { value: { NODE_ENV: 'development' } })
  t.match(await shown({ errorFormat: 'jsonapi' }), {
    errors: [{ detail: 'jam', meta: { stack: /jam/ } }],
  })
  t.match(await shown({ debug: false }), { detail: /^Sorry/, stack: undefined })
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

t.test('rescue works alone on plain Fastify, awaited or not', async (t) => {
  for (const awaited of [true, false]) {
    const app = Fastify().register(rescue, { errorFormat: 'envelope' })
    if (awaited) await app
    app.get('/missing', async () => rethrow(new Missing()))
    app.get('/upstream', async () => rethrow(failing({ statusCode: 401 })))
    app.get('/hook', { onRequest: async () => rethrow(failing({ statusCode: 401 })) }, () => 1)
    app.after(() => app.rescue(Missing, 404))
    t.strictSame((await call(app, 'GET /missing')).json(), {
      status: 'error',
      code: 'NOT_FOUND',
      message: 'Not Found',
    })
    t.equal((await call(app, 'GET /upstream')).statusCode, 500)
    t.equal((await call(app, 'GET /hook')).statusCode, 401)
  }
})

t.test('a slip in a rescue fails at start-up', async (t) => {
  t.match(await startupError((app) => app.rescue(undefined, 404)), /error must be an error class/)
  t.match(await startupError((app) => app.rescue(Missing, NotFound)), /a handler function/)
  t.match(await startupError((app) => app.rescue(Missing, 200)), /status from 400 to 599/)
  t.match(await startupError({ '/': { get() {}, rescue: [Missing, 404] } }), /must be a pair/)
  t.match(await startupError({ '/': { get() {}, rescue: [[Missing, 'gone']] } }), /names "gone"/)
  t.match(await startupError({}, { errorFormat: 'soap' }), /'problem', 'jsonapi', 'envelope'/)
})
