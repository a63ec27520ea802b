import { Readable } from 'node:stream'
import type BasicAuth from '@fastify/basic-auth'
import type {
  default as Factory,
  FastifyInstance,
  FastifySchema,
  onRequestHookHandler,
} from 'fastify'
import type { ZodTypeProvider } from 'fastify-type-provider-zod'
import {
  findRecord,
  findUser,
  greet,
  NOT_FOUND,
  ORDER_SCHEMA,
  readItems,
  RecordNotFound,
  ROLES,
  saveOrder,
  shelves,
  type User,
} from './domain.js'
import { modelRoutes, saveModel, sharedModels } from './models.js'
import { BATCH_MODELS, BATCH_SCHEMA, EVENTS_SCHEMA, PAGE_SCHEMA } from './record-schemas.js'
import { storedEvents, storedPage } from './records.js'
import { importFromRoot } from './root.js'
import type { Address, SetUp } from './types.js'

declare module 'fastify' {
  interface FastifyRequest {
    user: User | undefined
  }
}

type Route = SetUp<FastifyInstance>
type ByName = { Params: { name: string } }
type ById = { Params: { id: string } }

const Fastify = await importFromRoot<typeof Factory>('fastify')

export async function listen(setUps: Route[], address: Address) {
  const app = Fastify()
  for (const setUp of setUps) await setUp(app)
  await app.listen(address)
  return app.server
}

const echo =
  (path: string, schema?: FastifySchema): Route =>
  (app) =>
    app.post(path, { schema }, (request) => request.body)

function show(app: FastifyInstance, path: string, result: unknown, schema: object, options = {}) {
  app.get(path, { schema: { response: { 200: schema } }, ...options }, () => result)
}

async function showByZod(app: FastifyInstance, path: string, result: unknown, schema: object) {
  const { serializerCompiler } = await import('fastify-type-provider-zod')
  show(app, path, result, schema, { serializerCompiler })
}

const allow =
  (resource: string, action: 'get'): onRequestHookHandler =>
  (request, reply, done) => {
    if (ROLES[request.user!.role]?.[resource]?.includes(action)) done()
    else reply.code(403).send({ error: 'Forbidden' })
  }

async function* toLines(items: AsyncIterable<unknown>) {
  for await (const item of items) yield `${JSON.stringify(item)}\n`
}

export const routes: Record<string, Route> = {
  hello: (app) => app.get<ByName>('/hello/:name', (request) => greet(request.params.name)),

  json: echo('/orders'),
  bodySchema: echo('/checked/orders', { body: ORDER_SCHEMA }),
  bothSchemas: echo('/filtered/orders', { body: ORDER_SCHEMA, response: { 200: ORDER_SCHEMA } }),

  async zod(app) {
    const { serializerCompiler, validatorCompiler } = await import('fastify-type-provider-zod')
    const { order, shopOrder, shopPath } = await import('./zod.js')
    const schema = { params: shopPath, body: order, response: { 200: shopOrder } }
    // Given to the route, so that the others keep Ajv. Fastify types them by the whole `schema`.
    const compilers: object = { serializerCompiler, validatorCompiler }
    app
      .withTypeProvider<ZodTypeProvider>()
      .post(
        '/shops/:shop/orders',
        { schema, ...compilers },
        async ({ body, params }) => await saveOrder(Object.assign(body, params)),
      )
  },

  rows: (app) => show(app, '/tickets', storedPage(), PAGE_SCHEMA),
  union: (app) => show(app, '/events', storedEvents(), EVENTS_SCHEMA),

  async rowsZod(app) {
    const { page } = await import('./record-zod.js')
    await showByZod(app, '/zod/tickets', storedPage(), page)
  },

  async unionZod(app) {
    const { events } = await import('./record-zod.js')
    await showByZod(app, '/zod/events', storedEvents(), events)
  },

  largeBody(app) {
    for (const model of BATCH_MODELS) app.addSchema(model)
    return echo('/batches', { body: BATCH_SCHEMA })(app)
  },

  async form(app) {
    const { default: qs } = await import('qs')
    await app.register(import('@fastify/formbody'), { parser: (text) => qs.parse(text) })
    app.post('/form/orders', (request) => request.body)
  },

  async xml(app) {
    const { PARSER_OPTIONS, writeXml } = await import('./xml.js')
    await app.register(import('fastify-xml-body-parser'), { ...PARSER_OPTIONS, validate: true })
    app.post('/xml/orders', (request, reply) => {
      reply.type('application/xml').send(writeXml(request.body))
    })
  },

  invoice: (app) =>
    app.register(async (scope) => {
      const { parsedInvoice } = await import('./invoice.js')
      const { parserWithList, readXml, writeXml } = await import('./xml.js')
      const parser = parserWithList('line')
      scope.removeContentTypeParser('application/xml')
      scope.addContentTypeParser(
        'application/xml',
        { parseAs: 'string' },
        async (_request: unknown, text: string) => readXml(text, parser),
      )
      scope.post('/invoices', (request, reply) => {
        const { data, error } = parsedInvoice.safeParse(request.body)
        if (error) reply.code(422).send(error.issues)
        else reply.type('application/xml').send(writeXml(data))
      })
    }),

  items: (app) =>
    app.get<{ Params: { count: string } }>('/items/:count', (request, reply) => {
      const lines = toLines(readItems(Number(request.params.count)))
      reply.type('application/x-ndjson').send(Readable.from(lines))
    }),

  rescue(app) {
    app.setErrorHandler((error, _request, reply) => {
      if (!(error instanceof RecordNotFound)) throw error
      reply.code(404).type('application/problem+json').send(NOT_FOUND)
    })
    app.get<ById>('/records/:id', (request) => findRecord(request.params.id))
  },

  auth: (app) =>
    app.register(async (scope) => {
      scope.decorateRequest('user', undefined)
      await scope.register(await importFromRoot<typeof BasicAuth>('@fastify/basic-auth'), {
        authenticate: { realm: 'bench' },
        validate(username, password, request, _reply, done) {
          request.user = findUser(username, password)
          done(request.user ? undefined : new Error('The username or password is wrong.'))
        },
      })
      scope.addHook('onRequest', scope.basicAuth)
      scope.get<ByName>(
        '/private/hello/:name',
        { onRequest: allow('Greetings', 'get') },
        (request) => greet(request.params.name),
      )
    }),

  models(app) {
    for (const model of sharedModels()) app.addSchema(model)
    for (const { path, body, response } of modelRoutes()) {
      const schema = { body, response: { 200: response } }
      app.post(path, { schema }, (request) => saveModel(request.body))
    }
  },

  thousand(app) {
    for (const path of shelves(1000)) {
      app.get(path, () => [])
      app.post(path, (request, reply) => void reply.code(201).send(request.body))
      app.get<ById>(`${path}/:id`, (request) => ({ id: request.params.id }))
      app.put(`${path}/:id`, (request) => request.body)
      app.patch(`${path}/:id`, (request) => request.body)
      app.delete(`${path}/:id`, (_request, reply) => void reply.code(204).send())
    }
  },
}
