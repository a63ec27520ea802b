import t from 'tap'
import { NotFound } from 'restmap'
import { build, call, sleep, startupError } from '../../helpers.js'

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
