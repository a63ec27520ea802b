import cors from '@fastify/cors'
import Fastify from 'fastify'
import t from 'tap'
import { basicAuth, Unauthorized } from 'restmap'
import { basic, build, call, FORM, JSON_TYPE, thrower } from '../../helpers.js'
import { byPassword, collection, status, who } from '../access-helpers.js'

const CHALLENGE = 'Basic realm="restmap", charset="UTF-8"'

async function guarded(t, options, map = { '/': { get: who, post: who } }) {
  return (await build(t, map)).register(basicAuth, options)
}

t.test('credentials reach verify intact', async (t) => {
  const app = await guarded(t, { verify: (username, password) => ({ username, password }) })
  const seen = async (headers) => (await call(app, 'GET /', headers)).json().principal
  t.strictSame(await seen(basic('clerk:a:b:c')), { username: 'clerk', password: 'a:b:c' })
  t.equal((await seen(basic('clerk:grün'))).password, 'grün')
  t.equal((await seen(basic('clerk:\ufffd'))).password, '\ufffd')
  t.equal((await seen(basic(Buffer.from('clerk:grün', 'latin1')))).password, 'grün')
  t.strictSame(await seen({ authorization: `basic ${btoa('key:')}` }), {
    username: 'key',
    password: '',
  })
})

t.test(
  'missing, malformed, empty and wrong credentials get 401 with the challenge, and no log entry',
  async (t) => {
    const app = await guarded(t, { realm: 'the "shop"', users: { ada: 'secret' } })
    const wrong = [
      'ada:secreT',
      'ada:secret2',
      'ada:',
      ':',
      'ada',
      'bob:secret',
      'constructor:x',
      'ada:se\0',
    ].map(basic)
    for (const headers of [
      {},
      ...['', 'Basic', 'Basic !!', 'Bearer abc'].map((authorization) => ({ authorization })),
      ...wrong,
    ]) {
      t.match(await call(app, 'GET /', headers), {
        statusCode: 401,
        headers: { 'www-authenticate': 'Basic realm="the \\"shop\\"", charset="UTF-8"' },
      })
    }
    t.strictSame((await call(app, 'GET /', basic('ada:secret'))).json(), {
      principal: { username: 'ada' },
    })
    t.strictSame(app.logged, [])
  },
)

t.test('nothing that verify does lets a request in by accident', async (t) => {
  const down = Object.assign(new Error('no answer for hunter22'), { statusCode: 401 })
  for (const [verify, expected] of [
    [async () => true, 200],
    [async () => false, 401],
    [async () => null, 401],
    [() => {}, 401],
    [() => Promise.reject(undefined), 500],
    [() => Promise.reject(down), 500],
    [() => down, 500],
    [() => [], 500],
    [() => new Response('', { status: 401 }), 500],
  ]) {
    const alone = Fastify()
      .register(basicAuth, { verify })
      .get('/', () => 'in')
    const app = await guarded(t, { verify })
    for (const server of [app, alone]) {
      const response = await call(server, 'GET /', basic('ada:hunter22'))
      t.equal(response.statusCode, expected, String(verify))
      t.notMatch(response.body, /no answer/)
    }
    t.notMatch(JSON.stringify(app.logged), /hunter22/)
  }
})

t.test('optional lets a guest in, but never wrong credentials', async (t) => {
  const app = await guarded(t, byPassword, {
    '/': { get: who },
    '/own': thrower(new Unauthorized()),
  })
  t.strictSame((await call(app, 'GET /')).json(), {})
  t.equal(await status(app, 'GET /', basic('ada:wrong')), 401)
  t.equal(await status(app, 'GET /', { authorization: 'junk' }), 401)
  t.equal(
    (await call(app, 'GET /own')).headers['www-authenticate'],
    CHALLENGE,
    "an action's 401 has the challenge too",
  )
})

t.test('skip opts out a resource, an action or a plain route, and is not inherited', async (t) => {
  class Open {
    static skip = ['authenticate']
    get() {}
  }
  const app = await guarded(
    t,
    { users: { a: 'b' } },
    {
      '/open': Open,
      '/child': class Child extends Open {},
      '/some': collection('Some', { skip: { authenticate: ['index'] } }),
    },
  )
  app.get('/plain', () => 'in').get('/health', { config: { skip: ['authenticate'] } }, () => 'in')
  const expected = {
    'GET /open': 204,
    'GET /child': 401,
    'GET /some': 200,
    'POST /some': 401,
    'GET /plain': 401,
    'GET /health': 200,
    'OPTIONS /child': 204,
    'PUT /child': 405,
    'GET /nothing': 404,
  }
  for (const [line, code] of Object.entries(expected)) t.equal(await status(app, line), code, line)
})

t.test('a preflight is never challenged, and reaches no handler', async (t) => {
  const preflight = { origin: 'https://a.example', 'access-control-request-method': 'POST' }
  const plugins = [
    [cors, {}],
    [basicAuth, { users: { a: 'b' } }],
  ]
  for (const order of [plugins, plugins.toReversed(), plugins.slice(1)]) {
    const app = await build(t, { '/': { post: who } })
    for (const [plugin, options] of order) app.register(plugin, options)
    app.all('/plain', () => 'secret')
    for (const url of ['/', '/plain']) {
      t.match(await call(app, `OPTIONS ${url}`, preflight), {
        statusCode: 204,
        headers: { 'access-control-allow-origin': order.length > 1 ? '*' : undefined },
      })
    }
  }
})

t.test('a cross-site POST that needs no preflight gets 403', async (t) => {
  const app = await guarded(t, { users: { a: 'b' }, origins: ['https://friend.example'] })
  const cross = { 'sec-fetch-site': 'cross-site', origin: 'https://other.example' }
  for (const [headers, code] of [
    [cross, 403],
    [{ ...cross, 'content-type': FORM }, 403],
    [{ ...cross, 'content-type': 'Text/Plain; a="application/json"' }, 403],
    [{ origin: 'null' }, 403],
    [{ origin: 'http://other.example' }, 403],
    [{ ...cross, 'content-type': JSON_TYPE }, 200],
    [{ ...cross, origin: 'https://friend.example' }, 200],
    [{ ...cross, 'sec-fetch-site': 'same-site' }, 200],
    [{ origin: 'http://shop.example', host: 'shop.example' }, 200],
  ]) {
    t.equal(
      await status(app, 'POST /', { ...basic('a:b'), ...headers }),
      code,
      JSON.stringify(headers),
    )
  }
  t.equal(await status(app, 'GET /', { ...basic('a:b'), ...cross }), 200)
})

t.test('another header and proxy mode pass through', async (t) => {
  const { authorization } = basic('a:b')
  const own = await guarded(t, { users: { a: 'b' }, header: 'X-Login', strictCredentials: false })
  t.strictSame(
    [
      await status(own, 'GET /', { 'x-login': authorization.replace(' ', '  ') }),
      await status(own, 'GET /', { authorization }),
    ],
    [200, 401],
  )
  const proxy = await guarded(t, { users: { a: 'b' }, proxyMode: true })
  t.match(await call(proxy, 'GET /'), {
    statusCode: 407,
    headers: { 'proxy-authenticate': CHALLENGE },
  })
  t.equal(await status(proxy, 'GET /', { 'proxy-authorization': authorization }), 200)
})

t.test('an error from verify refuses the caller, even if it has a `then`', async (t) => {
  const refuse = () => {
    throw Object.assign(new Unauthorized('No.'), { then: (resolve) => resolve() })
  }
  for (const verify of [refuse, async () => refuse()]) {
    const app = await guarded(t, { verify })
    t.equal((await call(app, 'GET /', basic('clerk:secret'))).statusCode, 401)
  }
})
