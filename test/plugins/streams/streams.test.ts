import { once } from 'node:events'
import { get } from 'node:http'
import { Readable } from 'node:stream'
import compress from '@fastify/compress'
import { EventSource } from 'eventsource'
import t from 'tap'
import { z } from 'zod'
import { Conflict, serverEvent } from 'restmap'
import { build, gate, JSON_TYPE, listen, sleep, startupError, until, XML } from '../../helpers.js'

const [LINES, EVENTS] = ['application/x-ndjson', 'text/event-stream']
const yields = z.object({ id: z.number() })
const rows = [
  { id: 1, secret: 'x' },
  { id: 2, secret: 'x' },
]

async function serve(t, resource, options = {}, setUp = (_) => {}) {
  const app = await build(t, {}, options)
  await setUp(app)
  const url = await listen(app.resources({ '/': resource }))
  const ask = (accept = '*/*', more = {}) => fetch(url, { headers: { accept }, ...more })
  return { app, url, ask, text: async (accept?) => (await ask(accept)).text() }
}
const streaming = (get, more = {}) => ({ schemas: { get: { yields } }, get, ...more })

t.test('any iterable serves every format, each item filtered', async (t) => {
  for (const items of [rows, []]) {
    const csv = (app) => app.addRenderer('text/csv', (list) => list.map(Object.values).join('|'))
    const whole = await serve(
      t,
      { schemas: { get: { response: z.array(yields) } }, get: () => items },
      {},
      csv,
    )
    for (const get of [
      async function* () {
        yield* items
      },
      function* () {
        yield* items.map((item) => serverEvent(item))
      },
      () => items,
      async () => new Set(items),
      () => Readable.from(items),
      () => ReadableStream.from(items),
    ]) {
      const { text } = await serve(t, streaming(get), {}, csv)
      for (const type of [JSON_TYPE, XML, 'text/csv'])
        t.equal(await text(type), await whole.text(type))
      t.equal(await text(LINES), items.map(({ id }) => `{"id":${id}}\n`).join(''))
      t.equal(await text(EVENTS), items.map(({ id }) => `data: {"id":${id}}\n\n`).join(''))
    }
  }
})

t.test('nothing that an action returns can end the process', async (t) => {
  const broken = () => new Readable({ read() {} }).destroy(new Error('yields'))
  for (const get of [
    () => Readable.from(rows),
    () => ReadableStream.from(rows),
    () => new Response(ReadableStream.from(rows)),
    function* () {
      yield 1
    },
    broken,
  ]) {
    const { app, ask } = await serve(t, { filters: [{ after: () => sleep(2) }], get })
    t.equal((await ask()).status, 500)
    t.match(app.logged[0].err.message, /yields/)
  }
  t.equal(
    (
      await (
        await serve(
          t,
          streaming(() => rows[0]),
        )
      ).ask()
    ).status,
    500,
  )
})

t.test('up to its first yield, a generator is an ordinary action', async (t) => {
  const trace = []
  const { url } = await serve(t, {
    rescue: [[RangeError, 404]],
    filters: [{ around: (_, next) => next().finally(() => trace.push('filter')) }],
    async *get({ params, reply }) {
      await sleep(1)
      if (params.missing) throw new RangeError()
      reply.code(202).type('text/csv')
      try {
        yield 'a'
        yield 'b'
      } finally {
        trace.push('finally')
      }
    },
  })
  for (const method of ['GET', 'HEAD']) {
    t.equal((await fetch(`${url}?missing=1`, { method })).status, 404)
    trace.length = 0
    const response = await fetch(url, { method })
    t.strictSame(
      [response.status, response.headers.get('content-type'), await response.text()],
      [202, 'text/csv', method === 'GET' ? 'ab' : ''],
    )
    await until(() => trace.length === 2)
    t.strictSame(trace, ['filter', 'finally'])
  }
})

t.test('an event stream that is quiet at first sends its headers at once', async (t) => {
  const quiet = () => new Readable({ read() {} })
  for (const resource of [
    { schemas: { get: { produces: [EVENTS] } }, get: quiet },
    {
      schemas: { get: { produces: [EVENTS] } },
      get: () => new Response(new ReadableStream(), { headers: { 'content-type': EVENTS } }),
    },
    streaming(quiet),
  ]) {
    const { app, ask } = await serve(t, resource)
    const response = await ask(EVENTS)
    t.equal(response.headers.get('x-accel-buffering'), 'no')
    await app.close()
    t.equal(await response.text(), '', 'and close() ends it')
    t.strictSame(app.logged, [])
  }
})

t.test('an EventSource gets events at once through compression, and resumes', async (t) => {
  const received = []
  const { url } = await serve(
    t,
    streaming(async function* ({ request }) {
      const id = Number(request.headers['last-event-id'] ?? 0) + 1
      yield serverEvent({ id, secret: 'x' }, { id, name: 'row', retry: 1 })
      await until(() => received.length === id)
    }),
    {},
    (app) => app.register(compress, { threshold: 0 }),
  )
  const source = new EventSource(url)
  source.addEventListener(
    'row',
    ({ data, lastEventId }) => received.push(`${lastEventId} ${data}`) === 3 && source.close(),
  )
  await until(() => received.length === 3)
  t.strictSame(received, ['1 {"id":1}', '2 {"id":2}', '3 {"id":3}'])
})

t.test('no text starts a field or an event of its own', async (t) => {
  for (const options of [{ id: 'a\ndata: b' }, { name: 'a\r' }, { id: '\0' }, { retry: '1\n' }])
    t.throws(() => serverEvent(1, options))
  const { text } = await serve(t, {
    schemas: { get: { yields: true } },
    get: () => ['a\n\ndata: b'],
  })
  t.equal(await text(EVENTS), 'data: "a\\n\\ndata: b"\n\n')
})

t.test('an error after the first item is never taken for the end', async (t) => {
  const reported = []
  let thrown = new Error('secret')
  const { app, ask, text } = await serve(
    t,
    streaming(async function* () {
      yield rows[0]
      throw thrown
    }),
    { errorFormat: 'envelope' },
    (app) => app.addReporter((error) => reported.push(error)),
  )
  for (const type of [JSON_TYPE, XML, LINES]) await t.rejects((await ask(type)).text())
  t.match(
    await text(EVENTS),
    /^data: {"id":1}\n\nevent: error\ndata: {"status":"error".*"Sorry.*"}\n\n$/,
  )
  t.strictSame([app.logged.length, reported.length], [4, 4])
  thrown = new Conflict('Stale.')
  t.match(await text(EVENTS), /"code":"CONFLICT","message":"Stale."/)
})

t.test('a reader who stops reading stops the generator, and one who leaves ends it', async (t) => {
  let [count, ended] = [0, false]
  const { app, url } = await serve(t, {
    schemas: { get: { yields: true } },
    async *get() {
      try {
        for (;;) yield `${++count}`.repeat(1000)
      } finally {
        ended = true
      }
    },
  })
  const [response] = await once(get(url), 'response')
  for (let seen = -1; seen !== count; await sleep(100)) seen = count
  t.notOk(ended)
  response.destroy()
  await until(() => ended)
  t.strictSame(app.logged, [])
})

t.test('a quiet event stream sends a comment every 15 s', async (t) => {
  const timers = t.capture(globalThis, 'setInterval', setInterval)
  const { ask } = await serve(
    t,
    streaming(() => new Readable({ read() {} })),
  )
  const reader = (await ask(EVENTS)).body.getReader()
  const beat = () => timers.calls.find(({ args }) => args[1] === 15_000)
  await until(beat)
  beat().args[0]()
  t.equal(Buffer.from((await reader.read()).value).toString(), ':\n\n')
})

t.test('close() ends event streams and aborts their signal, but lets a list finish', async (t) => {
  const [signals, go] = [[], gate()]
  const { app, url, ask } = await serve(
    t,
    streaming(async function* ({ signal, params }) {
      signals.push(signal)
      if (!params.quiet) yield rows[0]
      await go
      yield rows[1]
    }),
  )
  const open = [ask(EVENTS), fetch(`${url}?quiet=1`, { headers: { accept: EVENTS } })]
  await until(() => signals.length === 2)
  const list = await ask(LINES)
  const closed = app.close()
  t.strictSame(await Promise.all(open.map(async (one) => (await one).text())), [
    'data: {"id":1}\n\n',
    '',
  ])
  t.strictSame(
    signals.map(({ aborted }) => aborted),
    [true, true, false],
  )
  go.open()
  t.equal(await list.text(), '{"id":1}\n{"id":2}\n')
  await closed
  t.strictSame(app.logged, [])
})

t.test('yields and response together fail at start-up', async (t) => {
  t.match(
    await startupError({ '/': { schemas: { get: { yields, response: yields } }, get() {} } }),
    /Keep "yields"/,
  )
})

t.test('an around filter can read a generator from its first item', async (t) => {
  async function around(_, next) {
    const ids = []
    for await (const { id } of await next()) ids.push({ id: id * 10 })
    return ids
  }
  const { text } = await serve(
    t,
    streaming(
      async function* () {
        yield* rows
      },
      { filters: [{ around }] },
    ),
  )
  t.equal(await text(JSON_TYPE), '[{"id":10},{"id":20}]')
})
