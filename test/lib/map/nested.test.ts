import t from 'tap'
import { authorize } from 'restmap'
import { build, call, listen, startupError } from '../../helpers.js'

const mark = (name, more = {}) => ({
  name,
  before: ({ state }) => void (state.seen ??= []).push(name),
  ...more,
})
const seen = ({ state }) => state.seen ?? []

t.test(
  "a map's filters run after the scope's and before a resource's, outer maps first",
  async (t) => {
    const app = await build(t, {
      '/orgs/{org}': {
        filters: [mark('outer')],
        '/': { get: seen },
        '/in': {
          filters: [mark('inner'), mark('shows', { only: ['show'] })],
          '/a': { filters: [mark('own')], index: seen, show: seen },
          '/b': { skip: ['outer'], get: seen },
        },
      },
      '/outside': { get: seen },
    })
    app.addFilter(mark('scope')).resources({ filters: [mark('top')], '/top': { get: seen } })
    const url = await listen(app)
    for (const [path, names] of Object.entries({
      '/orgs/1': 'scope outer',
      '/orgs/1/in/a': 'scope outer inner own',
      '/orgs/1/in/a/2': 'scope outer inner shows own',
      '/orgs/1/in/b': 'scope inner',
      '/outside': 'scope',
      '/top': 'scope top',
    }))
      t.equal((await (await fetch(url + path)).json()).join(' '), names, path)
  },
)

t.test("a slip in a map's filters fails at start-up", async (t) => {
  for (const [declared, message] of [
    [{ filters: undefined }, /in the map at \/a, filters must be a list/],
    [{ filters: [undefined] }, /filters\[0\] must be an object/],
    [{ filters: [{ only: ['shwo'] }] }, /lists "shwo", which no resource in that map has/],
    [{ filter: [] }, /unknown key/],
  ])
    t.match(await startupError({ '/a': { ...declared, '/b': { show() {} } } }), message)
})

t.test('roleOf gets the request, from a caller and from permissionsFor', async (t) => {
  const app = await build(t, {
    '/orgs/{org}/issues': {
      name: 'Issues',
      index: ({ principal, request }) => app.permissionsFor(principal, request),
      create() {},
    },
  })
  app.addHook('onRequest', async (request) => {
    request.principal = { roles: { a: 'admin', b: 'reader' } }
  })
  await app.register(authorize, {
    roleOf: (principal, request) => principal.roles[request.params.org],
    roles: { admin: 'all', reader: { Issues: ['index'] } },
  })
  t.strictSame((await call(app, 'GET /orgs/a/issues')).json(), { Issues: ['index', 'create'] })
  t.strictSame((await call(app, 'GET /orgs/b/issues')).json(), { Issues: ['index'] })
  t.equal((await call(app, 'POST /orgs/b/issues')).statusCode, 403)
  t.equal((await call(app, 'GET /orgs/c/issues')).statusCode, 403)
})

t.test('a prefix with braces gets a warning that spells it for Fastify', async (t) => {
  const app = await build(t, {})
  await app.register(async (scope) => scope.resources({ '/a': { get() {} }, '/b': { get() {} } }), {
    prefix: '/orgs/{org}',
  })
  t.equal(app.warned.length, 1)
  t.match(app.warned[0], 'Write "/orgs/:org"')
})
