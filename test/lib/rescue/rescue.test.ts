import Fastify from 'fastify'
import t from 'tap'
import {
  Conflict,
  HttpError,
  Invalid,
  MalformedBody,
  NoRoute,
  NotFound,
  pooled,
  rescue,
} from 'restmap'
import {
  build,
  call,
  echo,
  JSON_TYPE,
  listen,
  post,
  raw,
  startupError,
  thrower,
} from '../../helpers.js'
import { answerTo, failing, Missing, rethrow, says, Storage } from './helpers.js'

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

t.test('a subclass beats its base, even one that inherits its `constructor`', async (t) => {
  function Legacy() {}
  Legacy.prototype = Object.create(Storage.prototype)
  t.equal(await answerTo(t, new Legacy(), [Legacy, 'own'], [Storage, 'base']), 'own')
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

t.test('a cause that cannot be read ends in a 500, and the instance goes back', async (t) => {
  const error = Object.defineProperty(new Error(), 'cause', { get: () => rethrow(new Error()) })
  const pool = pooled(
    class {
      get() {
        throw error
      }
    },
    { max: 1 },
  )
  const app = (await build(t, { '/': pool })).rescue(Missing, 404)
  t.equal((await call(app, 'GET /')).statusCode, 500)
  t.match(pool.stats, { size: 1, idle: 1 })
})

t.test('a result that cannot be looked at ends in a 500, and the instance goes back', async (t) => {
  class Row {
    get pipe() {
      throw new Error('This column was not loaded.')
    }
  }
  for (const result of [new Row(), Promise.resolve(new Row())]) {
    const pool = pooled(
      class {
        get() {
          return result
        }
      },
      { max: 1 },
    )
    const app = await build(t, { '/': pool })
    t.equal((await call(app, 'GET /')).statusCode, 500)
    t.match(pool.stats, { size: 1, idle: 1 })
  }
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
