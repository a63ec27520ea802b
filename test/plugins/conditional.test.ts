import t from 'tap'
import { conditional, NotFound } from 'restmap'
import { build, call, XML } from '../helpers.js'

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
