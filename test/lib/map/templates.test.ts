import t from 'tap'
import { build, echo, FORM, listen, post, raw } from '../../helpers.js'
import { crates, got, tell } from './helpers.js'

const named = (name) => ({ get: ({ params }) => ({ name, ...params }) })

t.test('a variable is one segment, not empty, and decoded once', async (t) => {
  const app = await build(t, {
    '/crates': crates,
    '/bays/{bay-name}/top': named('top'),
    '/café/100%': named('literal'),
  })
  await listen(app)
  const long = 'x'.repeat(120)
  t.strictSame(await got(app, 'GET /crates/'), { action: 'index' })
  for (const [sent, id] of [
    [long, long],
    ['bay%3A4', 'bay:4'],
    ['a%2Fb', 'a/b'],
    ['%2541', '%41'],
    ['a@b.com', 'a@b.com'],
  ]) {
    t.equal((await got(app, `GET /crates/${sent}`)).id, id)
  }
  t.strictSame(await got(app, 'GET /bays/4/top'), { name: 'top', 'bay-name': '4' })
  t.equal((await got(app, 'GET /caf%C3%A9/100%25')).name, 'literal')
  t.equal((await raw(app, 'GET /bays//top')).status, 404)
  t.equal((await raw(app, 'PUT /bays//top')).status, 404)
  t.match((await raw(app, 'GET /crates/50%off')).json(), { status: 400, code: 'MALFORMED_URL' })
  t.match(await got(app, `GET /crates/${'x'.repeat(2049)}`), { status: 414, code: 'URI_TOO_LONG' })
  t.match((await raw(app, `GET /${'x'.repeat(20_000)}`)).json(), { status: 431 })
  t.match((await raw(app, 'NONSENSE')).json(), { status: 400 })
})

t.test('literals beat variables in any order, and an encoded mark is no suffix', async (t) => {
  const entries = [
    '/jobs/{id}',
    '/jobs/{id}:cancel',
    '/jobs/{id}.tar.gz',
    '/jobs/{id}.gz',
    '/jobs/v{id}',
    '/jobs/new',
    '/jobs/{+id}',
  ].map((key) => [key, named(key)])
  for (const order of [entries, entries.toReversed()]) {
    const app = await build(t, Object.fromEntries(order))
    await listen(app)
    for (const [path, name, id] of [
      ['new', 'new', undefined],
      ['7:cancel', '{id}:cancel', '7'],
      ['a%20b:cancel', '{id}:cancel', 'a b'],
      ['7%3Acancel', '{id}', '7:cancel'],
      ['7%3Acancel:cancel', '{id}:cancel', '7:cancel'],
      [':cancel', '{id}', ':cancel'],
      ['7.tar.gz', '{id}.tar.gz', '7'],
      ['7%2Etar.gz', '{id}.gz', '7.tar'],
      ['7%2egz', '{id}', '7.gz'],
      ['v2', 'v{id}', '2'],
      ['v', '{id}', 'v'],
      ['a/b%20c', '{+id}', 'a/b c'],
    ]) {
      const { name: template, id: value } = (await raw(app, `GET /jobs/${path}`)).json()
      t.strictSame([template, value], [`/jobs/${name}`, id], path)
    }
  }
})

t.test('the rest of a path may not climb out', async (t) => {
  const app = await build(t, { '/files/{+path}': named('files') })
  await listen(app)
  for (const path of ['../x', 'a/%2e%2e/x', 'a%2F..%2Fx', 'a%5C..%5Cx', '..', '/etc/x', '%2Fetc']) {
    t.equal((await raw(app, `GET /files/${path}`)).status, 400, path)
  }
  t.equal((await raw(app, 'GET /files/a..b/..c')).json().path, 'a..b/..c')
})

t.test('an extension chooses the format, and other dots belong to the id', async (t) => {
  const app = await build(
    t,
    {
      '/crates': crates,
      '/crates/new': named('new'),
      '/jobs/{id}:run': named('run'),
      '/files/{+path}': named('files'),
    },
    { extensions: true },
  )
  app.addRenderer('text/csv', () => 'csv', { extension: 'csv' })
  app.register(async (scope) => scope.resources({ '/': named('api') }), { prefix: '/api' })
  await listen(app)
  const body = async (path) => (await raw(app, `GET ${path}`, 'Accept: application/json\r\n')).body
  t.match(await body('/crates/7.xml'), '<id>7</id>')
  t.match(await body('/crates.xml?a=b.json'), '<hash><action>index</action><a>b.json</a></hash>')
  t.match(await body('/crates/new.xml'), '<name>new</name>')
  t.match(await body('/jobs/7:run.xml'), '<name>run</name><id>7</id>')
  t.match(await body('/api.xml'), '<name>api</name>')
  t.equal(await body('/crates.csv'), 'csv')
  for (const id of ['v2.1-beta', 'new.pdf', '7%2Exml', 'new%2Exml', '.xml']) {
    t.equal(JSON.parse(await body(`/crates/${id}`)).id, decodeURIComponent(id))
  }
  t.equal(JSON.parse(await body('/crates/v2.1.json')).id, 'v2.1')
  t.equal(JSON.parse(await body('/files/a/b.xml')).path, 'a/b.xml')
  t.equal((await raw(app, 'GET /crates.pdf')).status, 404)
  t.match(await raw(app, 'PUT /crates.xml'), { status: 405, body: '<problem' })
  t.equal(app.urlFor('Crates.show', { id: 'a.xml' }), '/crates/a%2Exml')
  t.equal(app.urlFor('Crates.show', { id: 'v2.1' }), '/crates/v2.1')
})

t.test('params merges body, query and path, and the path wins', async (t) => {
  const app = await build(t, {
    '/crates': crates,
    '/orders': echo,
    '/list': { post: ({ params, body }) => ({ params, body }) },
  })
  t.strictSame(await got(app, 'PUT /crates/7?id=9&q[a]=1', {}, { id: 8, n: 1 }), {
    action: 'update',
    id: '7',
    n: 1,
    q: { a: '1' },
  })
  t.match(await got(app, 'POST /orders?owner=a', {}, { owner: 'b' }), {
    status: 400,
    code: 'CONFLICTING_PARAMS',
    detail: /"owner"/,
  })
  t.equal((await post(app, '/orders?a[]=1&a[]=2', FORM, 'a[]=1')).statusCode, 400)
  t.equal((await post(app, '/orders?a[b]=1', FORM, 'a=1')).statusCode, 400)
  const same = { n: 2, tags: ['x'], deep: { on: true }, none: null }
  t.strictSame(await got(app, 'POST /orders?n=2&tags=x&deep[on]=true&none=', {}, same), same)
  t.strictSame(await got(app, 'POST /list?a=1', {}, [1]), { params: { a: '1' }, body: [1] })
  t.match(await got(app, 'GET /crates?q=%E9'), {
    status: 400,
    code: 'MALFORMED_URL',
    detail: /"q"/,
  })
})

t.test('urlFor fills the template and puts the rest in the query', async (t) => {
  const posts = { name: 'Posts', key: 'postId', index: tell, show: tell }
  const app = await build(t, {
    '/crates': crates,
    '/posts': posts,
    '/users/{id}/posts': posts,
    '/files/{+path}': named('files'),
  })
  let inner
  app.register(async (scope) => (inner = scope.resources({ '/crates': crates })), {
    prefix: '/t/:tenant',
  })
  await app.ready()
  t.equal(app.urlFor('Crates.show', { id: 7, page: 2, gone: undefined }), '/crates/7?page=2')
  t.equal(inner.urlFor('Crates.show', { id: 7, tenant: 'a' }), '/t/a/crates/7')
  t.strictSame(await got(app, 'GET /t/a/crates/7'), { action: 'show', tenant: 'a', id: '7' })
  t.equal(app.urlFor('Posts.index'), '/posts')
  t.equal(app.urlFor('Posts.index', { id: 0 }), '/users/0/posts')
  t.equal(app.urlFor('/files/{+path}.get', { path: 'a b/c?' }), '/files/a%20b/c%3F')
  const query = { q: 'a&b=c', tags: ['x'], rows: [{ n: '1' }], at: new Date(0) }
  t.strictSame(await got(app, `GET ${app.urlFor('Crates.index', query)}`), {
    action: 'index',
    ...query,
    at: query.at.toISOString(),
  })
  t.throws(() => app.urlFor('Crates.shwo'), /knows no "Crates.shwo". It knows Crates.index/)
  t.throws(() => app.urlFor('Crates.show'), /needs id/)
  t.throws(() => app.urlFor('Crates.show', { id: '..' }), /can hold/)
})
