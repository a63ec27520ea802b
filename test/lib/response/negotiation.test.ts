import Fastify from 'fastify'
import t from 'tap'
import { form, Forbidden, xml } from 'restmap'
import { build, call, FORM, JSON_TYPE, post, sleep, startupError, XML } from '../../helpers.js'

const mirror = { '/': { post: ({ body }) => ({ body }), delete: ({ body }) => ({ body }) } }
const reader = (app) => async (type, payload, headers?) => {
  const answer = (await post(app, '/', type, payload, headers)).json()
  return answer.status ? answer : answer.body
}

t.test('Accept chooses the format', async (t) => {
  let runs = 0
  const app = await build(t, { '/': { get: () => ++runs } })
  for (const [accept, type] of [
    [undefined, JSON_TYPE],
    ['', JSON_TYPE],
    ['*/*', JSON_TYPE],
    ['application/xml, application/json', JSON_TYPE],
    ['application/xml, */*', XML],
    ['application/json;q=0, */*', XML],
    ['application/json;q=0.5, APPLICATION/XML; charset="a,b"', XML],
    ['application/json;v=2;q=0, application/json;q=0.1', JSON_TYPE],
    ['text/*', 'text/xml'],
    ['text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8', JSON_TYPE],
    ['text/html,application/xml;q=0.9', XML],
    ['text/html, image/gif, image/jpeg, *; q=.2', JSON_TYPE],
  ]) {
    const { headers } = await call(app, 'GET /', accept === undefined ? {} : { accept })
    t.match(headers, { 'content-type': `${type}; charset=utf-8`, vary: /^Accept$/ }, accept)
  }
  runs = 0
  for (const accept of ['image/png', '*/*;q=0']) {
    t.match((await call(app, 'GET /', { accept })).json(), {
      status: 406,
      detail: /application\/json, application\/xml, text\/xml/,
    })
  }
  t.equal(runs, 0, 'a 406 follows no side effect')
})

t.test('an action serves the types that it produces', async (t) => {
  const app = await build(t, {
    '/': {
      schemas: { get: { produces: ['application/pdf', 'text/html'] } },
      get({ format, params, reply }) {
        reply.header('vary', 'Cookie')
        if (params.plain) return { format }
        return { 'application/pdf': Buffer.from('%PDF'), 'text/html': '<p>' }[format] ?? { format }
      },
    },
  })
  t.match(await call(app, 'GET /', { accept: 'application/pdf' }), {
    body: '%PDF',
    headers: { 'content-type': /^application\/pdf$/, vary: 'Cookie, Accept' },
  })
  t.match(await call(app, 'GET /', { accept: 'text/html,*/*;q=0.8' }), {
    body: /^<p>$/,
    headers: { 'content-type': 'text/html' },
  })
  t.strictSame((await call(app, 'GET /')).json(), { format: JSON_TYPE })
  t.match(
    (await call(app, 'GET /?plain=1', { accept: 'application/pdf' })).headers['content-type'],
    JSON_TYPE,
  )
})

t.test('parsers and renderers follow scopes, in any order', async (t) => {
  const app = await build(t, mirror)
  await app.register(
    async (scope) => {
      scope.resources(mirror)
      scope.addParser(JSON_TYPE, (text) => `own ${text}`)
      scope.addRenderer('image/png', () => Buffer.of(1))
    },
    { prefix: '/inner' },
  )
  app.addParser(['text/yaml', '+yaml'], async (text) => (await sleep(1), text.split(': ')))
  app.addParser('image/png', (bytes) => bytes.length, { raw: true })
  app.addParser('text/bad', () => JSON.parse('{'))
  app.addParser('text/secret', () => Promise.reject(new Forbidden()))
  const read = reader(app)
  t.equal((await post(app, '/inner', JSON_TYPE, '1')).json().body, 'own 1')
  t.strictSame((await post(app, '/inner', 'application/x+yaml', 'a: b')).json().body, ['a', 'b'])
  t.equal(await read(JSON_TYPE, '1'), 1)
  t.equal(await read('image/png', Buffer.of(0xff, 0xfe)), 2)
  t.match(await read('text/bad', 'x'), { status: 400, detail: /not valid text\/bad: / })
  t.match(await read('text/secret', 'x'), { status: 403 })
  t.equal(
    (await call(app, 'POST /inner', { accept: 'image/png' })).headers['content-type'],
    'image/png',
  )
  t.equal((await call(app, 'POST /', { accept: 'image/png' })).statusCode, 406)
  t.match(await startupError((app) => app.addParser('yaml', String)), /must be a media type/)
  t.match(
    await startupError((app) => app.addRenderer('a/b', String, { extension: '.b' })),
    /without the dot/,
  )
})

t.test('XML has options, and formats can be turned off', async (t) => {
  const list = { '/': { get: () => [{ a_b: 1 }], post() {} } }
  const named = await build(t, list, {
    xml: { root: (_, request) => request.method, dasherize: true },
  })
  t.match((await call(named, 'GET /', { accept: XML })).body, '<GET type="array"><item><a-b ')
  const bare = await build(t, list, { xml: false, form: false })
  t.equal((await call(bare, 'GET /', { accept: XML })).statusCode, 406)
  for (const type of [XML, FORM]) t.equal((await post(bare, '/', type, '<a/>')).statusCode, 415)
})

t.test('xml and form work alone on plain Fastify', async (t) => {
  const app = Fastify()
    .register(xml, { dasherize: true })
    .register(form, { limits: { fields: 2 } })
  const response = { 200: { type: 'object', properties: { a_b: { type: 'string' } } } }
  app.post('/', { schema: { response } }, async (request) => ({
    ...(request.body as object),
    password: 'x',
  }))
  t.strictSame(
    (
      await post(app, '/', 'application/x+xml; charset=utf-8', '<hash><a-b>007</a-b></hash>')
    ).json(),
    { a_b: '007' },
  )
  t.match(
    (await post(app, '/', FORM, 'a_b=1', { accept: XML })).body,
    /<hash><a-b>1<\/a-b><\/hash>$/,
  )
  t.match(await post(app, '/', XML, '<a>'), { statusCode: 400, body: /line 1/ })
  t.equal((await post(app, '/', FORM, 'a&b&c')).statusCode, 400)
  t.equal((await post(app, '/', 'image/png', 'x')).statusCode, 415)
})
