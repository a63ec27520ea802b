import {
  findRecord,
  findUser,
  greet,
  NOT_FOUND,
  ORDER_SCHEMA,
  RecordNotFound,
  ROLES,
  shelves,
} from './domain.js'
import { importFromRoot } from './root.js'

const Fastify = await importFromRoot('fastify')

export async function listen(setUp, address) {
  const app = Fastify()
  await setUp(app)
  await app.listen(address)
  return app.server
}

const echo = (options) => (app) => app.post('/orders', options, (request) => request.body)

export const apps = {
  hello: (app) => app.get('/hello/:name', (request) => greet(request.params.name)),

  json: echo({}),
  bodySchema: echo({ schema: { body: ORDER_SCHEMA } }),
  bothSchemas: echo({ schema: { body: ORDER_SCHEMA, response: { 200: ORDER_SCHEMA } } }),

  async xml(app) {
    const { readXml, writeXml } = await import('./xml.js')
    app.addContentTypeParser('application/xml', { parseAs: 'string' }, async (_request, text) =>
      readXml(text),
    )
    app.post('/orders', (request, reply) => {
      reply.type('application/xml').send(writeXml(request.body))
    })
  },

  rescue(app) {
    app.setErrorHandler((error, _request, reply) => {
      if (!(error instanceof RecordNotFound)) throw error
      reply.code(404).type('application/problem+json').send(NOT_FOUND)
    })
    app.get('/records/:id', (request) => findRecord(request.params.id))
  },

  async auth(app) {
    app.decorateRequest('user', null)
    await app.register(await importFromRoot('@fastify/basic-auth'), {
      authenticate: { realm: 'bench' },
      validate(username, password, request, _reply, done) {
        request.user = findUser(username, password)
        done(request.user ? undefined : new Error('The username or password is wrong.'))
      },
    })
    const allow = (resource, action) => (request, reply, done) => {
      if (ROLES[request.user.role]?.[resource]?.includes(action)) done()
      else reply.code(403).send({ error: 'Forbidden' })
    }
    app.addHook('onRequest', app.basicAuth)
    app.get('/hello/:name', { onRequest: allow('Greetings', 'get') }, (request) =>
      greet(request.params.name),
    )
  },

  thousand(app) {
    for (const path of shelves(1000)) {
      app.get(path, () => [])
      app.post(path, (request, reply) => void reply.code(201).send(request.body))
      app.get(`${path}/:id`, (request) => ({ id: request.params.id }))
      app.put(`${path}/:id`, (request) => request.body)
      app.patch(`${path}/:id`, (request) => request.body)
      app.delete(`${path}/:id`, (_request, reply) => void reply.code(204).send())
    }
  },
}
