import t from 'tap'
import { z } from 'zod'
import { authorize, basicAuth, Invalid, pooled, resourceMap } from 'restmap'
import { basic, build, call, listen, startupError, thrower, XML } from '../../helpers.js'

const tell = ({ action, params }) => ({ action, ...params })
const actions = { cancel: 'POST /{id}/cancel', feed: 'GET /feed', clear: 'DELETE /' }

t.test('custom actions work in both families and all three scopes', async (t) => {
  for (const own of ['index', 'get']) {
    const methods = { [own]: tell, cancel: tell, feed: tell, clear: tell }
    class Orders {
      static actions = actions
    }
    Object.assign(Orders.prototype, methods)
    for (const resource of [{ actions, ...methods }, Orders, pooled(Orders)]) {
      const url = await listen(await build(t, resourceMap({ '/a': resource })))
      const ask = (method, path) => fetch(`${url}/a${path}`, { method })
      t.strictSame(await (await ask('POST', '/7/cancel')).json(), { action: 'cancel', id: '7' })
      t.strictSame(await (await ask('DELETE', '')).json(), { action: 'clear' })
      t.equal((await ask('HEAD', '/feed')).status, 200)
      t.equal((await ask('OPTIONS', '')).headers.get('allow'), 'GET, HEAD, DELETE, OPTIONS')
      t.match(await ask('GET', '/7/cancel'), { status: 405 })
    }
  }
})

t.test("whatever takes an action's name takes a custom one", async (t) => {
  const mark = (name, more = {}) => ({
    name,
    before: ({ reply }) => void reply.header(`x-${name}`, 1),
    ...more,
  })
  const app = await build(t, {
    '/a': {
      name: 'Orders',
      actions,
      show: tell,
      cancel: tell,
      feed: tell,
      clear() {},
      schemas: {
        cancel: { params: z.object({ id: z.number() }), status: 202 },
        clear: { status: 202 },
      },
      filters: [
        mark('only', { only: ['cancel'] }),
        mark('except', { except: ['cancel'] }),
        mark('audit'),
      ],
      skip: { audit: ['cancel'], authorize: ['clear'] },
      route: (action) => ({ onSend: async (_, reply) => void reply.header('x-route', action) }),
    },
  })
  app.register(authorize, { roles: { guest: { Orders: ['cancel'] } } })
  const response = await call(app, 'POST /a/7/cancel')
  t.match(response, {
    statusCode: 202,
    body: '"id":7',
    headers: { 'x-only': '1', 'x-except': undefined, 'x-audit': undefined, 'x-route': 'cancel' },
  })
  t.strictSame(
    [(await call(app, 'GET /a/feed')).json().detail, (await call(app, 'DELETE /a')).statusCode],
    ['You may not do this (Orders.feed).', 202],
  )
  t.equal(app.urlFor('Orders.cancel', { id: 7 }), '/a/7/cancel')
  t.strictSame(app.permissionsFor(), { Orders: ['clear', 'cancel'] })
  t.match(app.printResources(), /POST +\/a\/{id}\/cancel +Orders +cancel/)
})

t.test('a slip in actions fails at start-up, with the fix', async (t) => {
  for (const [resource, message] of [
    [{ actions: { cancel: 'POST /x' }, cancle: tell }, /no method "cancel".*Add it/],
    [{ actions: { cancel: 'post x' }, cancel: tell }, /no route.*such as 'POST \/{id}\/cancel'/],
    [{ actions: { cancel: 'POST /:id' }, cancel: tell }, /Write a variable as {id}/],
    [
      { actions: { all: 'GET /' }, all: tell, index: tell },
      /all and index both answer GET \/a. Give all another/,
    ],
    [
      { actions: { tag: 'POST /{slug}' }, tag: tell, show: tell },
      /\.tag\) matches the same URLs.*change a template/,
    ],
    [{ actions: { show: 'GET /x' }, show: tell }, /Rename it/],
    [{ get: tell, schemas: { get: { status: 404 } } }, /status from 200 to 399/],
    [{ get: tell, schemas: { get: { errors: [200] } } }, /list of error classes/],
  ]) {
    t.match(await startupError({ '/a': resource }), message)
  }
  for (const actions of [['view'], { view: 'Get started', remove: 'DELETE' }, undefined])
    t.equal(
      await startupError({
        '/a': Object.assign(
          class {
            get() {}
          },
          { actions, action: 1 },
        ),
      }),
      'it started',
    )
})

t.test('user is the principal, and refuses a guest as the role table would', async (t) => {
  const get = ({ user }) => user
  const [open, signed] = [await build(t, { '/': { get } }), await build(t, { '/': { get } })]
  signed.register(basicAuth, { optional: true, users: { ada: 'a' } })
  t.strictSame((await call(signed, 'GET /', basic('ada:a'))).json(), { username: 'ada' })
  t.match(await call(signed, 'GET /'), {
    statusCode: 401,
    headers: { 'www-authenticate': /^Basic/ },
  })
  t.equal((await call(open, 'GET /')).json().code, 'ACCESS_DENIED')
})

t.test(
  "a custom errorFormat gets a field's path and the format, and its body is as before",
  async (t) => {
    const errorFormat = ({ errors }, _, format) => ({
      errors,
      paths: errors.map(({ path }) => path),
      format,
    })
    const app = await build(
      t,
      { '/': thrower(new Invalid({ 'a/b': [{ c: 'is odd' }] })) },
      { errorFormat },
    )
    t.strictSame((await call(app, 'GET /')).json(), {
      errors: [{ detail: 'is odd', pointer: '#/a~1b/0/c' }],
      paths: [['a/b', 0, 'c']],
      format: 'application/json',
    })
    t.match((await call(app, 'GET /', { accept: XML })).body, `<format>${XML}</format>`)
  },
)
