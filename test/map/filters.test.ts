import t from 'tap'
import { conditional, NotFound } from 'restmap'
import { build, call, sleep, startupError, XML } from '../helpers.js'

t.test('filters nest: outer scopes, then base classes, then declaration order', async (t) => {
  const trace = []
  const tracer = (name) => ({
    before: () => void trace.push(`${name} before`),
    async around(_, next) {
      trace.push(`${name} in`)
      const result = await next()
      trace.push(`${name} out`)
      return [name, ...result]
    },
    after: async () => trace.push(`${name} after`),
  })
  class Base {
    static filters = [tracer('base')]
  }
  class Own extends Base {
    static filters = [...Base.filters, tracer('one'), tracer('two')]
    get() {
      return []
    }
  }
  const app = await build(t, { '/outside': { get: () => [] } })
  await app.register(async (scope) => scope.resources({ '/': Own }).addFilter(tracer('scope')))
  app.addFilter(tracer('root'))
  const order = ['root', 'scope', 'base', 'one', 'two']
  t.strictSame((await call(app, 'GET /')).json(), order)
  t.strictSame(trace, [
    ...order.flatMap((name) => [`${name} before`, `${name} in`]),
    ...order.toReversed().flatMap((name) => [`${name} out`, `${name} after`]),
  ])
  t.strictSame((await call(app, 'GET /outside')).json(), ['root'])
})

t.test('a filter shares the instance and the state with the action', async (t) => {
  class Own {
    static filters = [
      {
        before({ state, reply }) {
          this.a = 1
          state.b = 2
          return reply.header('x-a', '1')
        },
      },
    ]
    a
    get({ state }) {
      return [this.a, state.b]
    }
  }
  t.match(await call(await build(t, { '/': Own }), 'GET /'), {
    body: '[1,2]',
    headers: { 'x-a': '1' },
  })
})

t.test('before halts by throwing, by replying or with false', async (t) => {
  for (const [before, status] of [
    [() => Promise.reject(new NotFound()), 404],
    [() => new NotFound(), 404],
    [({ reply }) => (setTimeout(() => reply.send('page'), 1), reply), 200],
    [() => false, 403],
    [async () => false, 403],
    [({ reply }) => void reply.code(429).send({}), 429],
    [async ({ reply }) => reply.send('cached'), 200],
    [({ reply }) => (setTimeout(() => reply.send(), 1), reply.code(402)), 402],
  ]) {
    const ran = () => t.fail('it went on')
    const app = await build(t, {
      '/': { filters: [{ after: ran }, { before }, { before: ran }], get: ran },
    })
    // With an async hook, `reply.sent` is still false when `send` returns.
    app.addHook('onSend', async () => void (await sleep(2)))
    t.equal((await call(app, 'GET /')).statusCode, status)
  }
})

t.test('around sees an error before any rescue, and after does not run', async (t) => {
  const trace = []
  const around = (_, next) =>
    next().catch((error) => (trace.push('rollback'), Promise.reject(error)))
  const app = await build(t, {
    '/': {
      filters: [{ around, after: () => trace.push('after') }],
      get: () => JSON.parse('{'),
      post: () => new SyntaxError(),
      rescue: [[SyntaxError, () => (trace.push('rescue'), new NotFound())]],
    },
  })
  t.equal((await call(app, 'GET /')).statusCode, 404)
  t.equal((await call(app, 'POST /')).statusCode, 404, 'a returned Error is one too')
  t.strictSame(trace, ['rollback', 'rescue', 'rollback', 'rescue'])
})

t.test('methods, only, except and skip say where a filter runs', async (t) => {
  const mark = (name, more = {}) => ({
    name,
    before: ({ reply }) => void reply.header(`x-${name}`, '1'),
    ...more,
  })
  const none = () => {}
  const app = await build(t, {
    '/a': {
      index: none,
      show: none,
      create: none,
      skip: { audit: ['index'] },
      filters: [mark('only', { only: ['show'] }), mark('except', { except: ['show'] })],
    },
    '/b': { get: none, skip: ['audit', 'reads'] },
  })
  app.addFilter(mark('audit')).addFilter(mark('reads', { methods: ['get'] }))
  for (const [line, marks] of Object.entries({
    'GET /a': 'reads except',
    'HEAD /a/1': 'audit reads only',
    'POST /a': 'audit except',
    'GET /b': '',
  })) {
    const names = Object.keys((await call(app, line)).headers).filter((name) =>
      name.startsWith('x-'),
    )
    t.equal(names.join(' ').replaceAll('x-', ''), marks, line)
  }
})

t.test('an unknown filter or action name fails at start-up', async (t) => {
  for (const [declared, message] of [
    [{ skip: ['audti'] }, /skips "audti".*It can skip authenticate, authorize/],
    [{ skip: { authorize: ['shwo'] } }, /skip.authorize lists "shwo"/],
    [{ filters: [{ only: ['shwo'] }] }, /only lists "shwo".*Its actions are show/],
    [{ filters: [{ befor() {} }] }, /Did you mean "before"/],
    [{ filters: [{ before: undefined }] }, /before must be a function/],
    [{ filters: [() => false] }, /filters\[0\] must be an object/],
    [{ filters: [{ methods: ['FETCH'] }] }, /list of HTTP methods/],
    [{ filters: [{ only: [] }] }, /would never run/],
    [{ filters: [{ name: 'authorize' }] }, /Rename it/],
  ]) {
    t.match(await startupError({ '/': { show() {}, ...declared } }), message)
  }
  t.match(await startupError((app) => app.addFilter({ only: ['show'] })), /Use "methods"/)
})

t.test('conditional takes only validators', async (t) => {
  for (const [state, status] of [
    ['abc', 500],
    [{ eTag: 'a' }, 500],
    [{ etag: {} }, 500],
    [new NotFound(), 404],
    [{ etag: new Date(7) }, 304],
  ]) {
    const app = await build(t, { '/': { filters: [conditional(() => state)], get() {} } })
    t.equal((await call(app, 'GET /', { 'if-none-match': '"7"' })).statusCode, status)
  }
})

t.test('conditional', async (t) => {
  const modified = 'Tue, 03 Feb 2026 04:05:06 GMT'
  const [earlier, later] = [modified.replace('03', '02'), modified.replace('03', '04')]
  const states = {
    1: { etag: 't1', lastModified: new Date('2026-02-03T04:05:06.789Z') },
    weak: { etag: 'W/"w"' },
    odd: { etag: 'a "é"\n' },
  }
  let runs = 0
  const action = ({ params }) => (runs++, states[params.id] ? 'body' : new NotFound())
  const app = await build(t, {
    '/a': {
      filters: [conditional(async ({ params }) => states[params.id])],
      show: action,
      update: () => void runs++,
    },
  })
  const check = async (t, line, headers, status) => {
    runs = 0
    t.equal(
      (await call(app, line, headers)).statusCode,
      status,
      `${line} ${JSON.stringify(headers)}`,
    )
    t.equal(runs, status === 304 || status === 412 ? 0 : 1)
  }

  t.test('a read gets validators, and 304 while they hold', async (t) => {
    const validators = { etag: /^"t1"$/, 'last-modified': modified, vary: 'Accept' }
    t.match((await call(app, 'GET /a/1')).headers, validators)
    t.match(await call(app, 'HEAD /a/1', { 'if-none-match': '"t1"' }), {
      statusCode: 304,
      headers: { ...validators, 'content-length': undefined },
    })
    for (const tags of ['W/"t1"', '"zz", "t1"', '*'])
      await check(t, 'GET /a/1', { 'if-none-match': tags }, 304)
    for (const date of [
      modified,
      later,
      'Tue Feb  3 04:05:06 2026',
      'Tuesday, 03-Feb-26 04:05:06 GMT',
    ])
      await check(t, 'GET /a/1', { 'if-modified-since': date }, 304)
    for (const date of [earlier, '3000'])
      await check(t, 'GET /a/1', { 'if-modified-since': date }, 200)
    t.equal((await call(app, 'GET /a/odd')).headers.etag, '"a%20%22%c3%a9%22%0a"')
  })

  t.test('a tag beats a date', async (t) => {
    await check(t, 'GET /a/1', { 'if-none-match': '"zz"', 'if-modified-since': later }, 200)
    await check(t, 'PUT /a/1', { 'if-match': '"t1"', 'if-unmodified-since': earlier }, 204)
  })

  t.test('a stale write is a 412, and writes nothing', async (t) => {
    for (const headers of [
      { 'if-match': '"t0"' },
      { 'if-match': 'W/"t1"' },
      { 'if-match': 't1' },
      { 'if-unmodified-since': earlier },
      { 'if-none-match': '*' },
    ])
      await check(t, 'PUT /a/1', headers, 412)
    await check(t, 'PUT /a/weak', { 'if-match': 'W/"w"' }, 412)
    await check(t, 'PUT /a/1', { 'if-unmodified-since': modified }, 204)
    t.equal((await call(app, 'PUT /a/1')).headers.etag, undefined)
  })

  t.test('where nothing exists yet', async (t) => {
    await check(t, 'PUT /a/2', { 'if-none-match': '*' }, 204)
    await check(t, 'PUT /a/2', { 'if-match': '*' }, 412)
    await check(t, 'GET /a/2', { 'if-none-match': '*' }, 404)
  })

  t.test('each format has its own tag, and If-Match takes any', async (t) => {
    const { etag } = (await call(app, 'GET /a/1', { accept: XML })).headers
    await check(t, 'GET /a/1', { 'if-none-match': etag, accept: XML }, 304)
    await check(t, 'GET /a/1', { 'if-none-match': etag }, 200)
    await check(t, 'PUT /a/1', { 'if-match': etag }, 204)
  })
})
