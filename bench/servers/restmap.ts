import type { FastifyInstance } from 'fastify'
import type * as Restmap from '../../index.js'
import {
  buildRates,
  findRecord,
  findUser,
  greet,
  ORDER_SCHEMA,
  readItems,
  RecordNotFound,
  ROLES,
  saveOrder,
  shelves,
} from './domain.js'
import { modelRoutes, saveModel, sharedModels } from './models.js'
import { BATCH_MODELS, BATCH_SCHEMA, EVENTS_SCHEMA, PAGE_SCHEMA } from './record-schemas.js'
import { storedEvents, storedPage } from './records.js'
import type { Address, SetUp } from './types.js'

type Context<Params> = Restmap.Context<Params>
type Route = SetUp<FastifyInstance>

// This file runs from bench/dist/servers/.
const restmap: typeof Restmap = await import(process.env.RESTMAP_BUILD ?? '../../../dist/index.js')
const { authorize, basicAuth, createApp, NotFound, pooled } = restmap

export async function listen(setUps: Route[], address: Address) {
  const app = await createApp()
  for (const setUp of setUps) await setUp(app)
  await app.listen(address)
  return app.server
}

class Greetings {
  get({ params }: Context<{ name: string }>) {
    return greet(params.name)
  }
}

class Rates {
  #rates = buildRates()

  get({ params }: Context<{ zone: string }>) {
    return { rate: this.#rates.get(params.zone) }
  }
}

const echo =
  (path: `/${string}`, schemas = {}): Route =>
  (app) =>
    app.resources({
      [path]: { post: ({ body }: Context<unknown>) => body, schemas: { post: schemas } },
    })

function show(app: FastifyInstance, path: `/${string}`, result: unknown, response: object) {
  const schemas: object = { response }
  app.resources({ [path]: { get: () => result, schemas: { get: schemas } } })
}

const shelf = () => ({
  index: () => [],
  create: ({ body }: Context<unknown>) => body,
  show: ({ params }: Context<{ id: string }>) => ({ id: params.id }),
  update: ({ body }: Context<unknown>) => body,
  destroy: () => {},
})

const collections =
  (count: number): Route =>
  (app) =>
    app.resources(Object.fromEntries(shelves(count).map((path) => [path, shelf()])))

export const routes: Record<string, Route> = {
  hello: (app) => app.resources({ '/hello/{name}': { get: ({ params }) => greet(params.name) } }),

  json: echo('/orders'),
  xml: echo('/xml/orders'),
  form: echo('/form/orders'),
  bodySchema: echo('/checked/orders', { body: ORDER_SCHEMA }),
  bothSchemas: echo('/filtered/orders', { body: ORDER_SCHEMA, response: ORDER_SCHEMA }),

  async zod(app) {
    const { shopOrder } = await import('./zod.js')
    app.resources({
      '/shops/{shop}/orders': {
        schemas: { post: { params: shopOrder, response: shopOrder } },
        post: async ({ params }) => await saveOrder(params),
      },
    })
  },

  rows: (app) => show(app, '/tickets', storedPage(), PAGE_SCHEMA),
  union: (app) => show(app, '/events', storedEvents(), EVENTS_SCHEMA),

  async rowsZod(app) {
    const { page } = await import('./record-zod.js')
    show(app, '/zod/tickets', storedPage(), page)
  },

  async unionZod(app) {
    const { events } = await import('./record-zod.js')
    show(app, '/zod/events', storedEvents(), events)
  },

  largeBody(app) {
    for (const model of BATCH_MODELS) app.addSchema(model)
    return echo('/batches', { body: BATCH_SCHEMA, response: BATCH_SCHEMA })(app)
  },

  async invoice(app) {
    const { invoice } = await import('./invoice.js')
    app.resources({
      '/invoices': {
        schemas: { post: { params: invoice, response: invoice } },
        post: ({ params }) => params,
      },
    })
  },

  items: (app) =>
    app.resources({
      '/items/{count}': {
        schemas: { get: { yields: true } },
        get: ({ params }) => readItems(Number(params.count)),
      },
    }),

  rescue(app) {
    app.resources({ '/records/{id}': { get: ({ params }) => findRecord(params.id) } })
    app.rescue(RecordNotFound, 404)
  },

  notFound(app) {
    app.resources({
      '/absent/{id}': {
        get() {
          throw new NotFound()
        },
      },
    })
  },

  auth: (app) =>
    app.register(async (scope) => {
      await scope.register(basicAuth, { realm: 'bench', verify: findUser })
      await scope.register(authorize, { roles: ROLES })
      scope.resources({
        '/private/hello/{name}': { name: 'Greetings', get: ({ params }) => greet(params.name) },
      })
    }),

  singleton: (app) => app.resources({ '/hello/{name}': new Greetings() }),
  perRequest: (app) => app.resources({ '/hello/{name}': Greetings }),
  pooled: (app) => app.resources({ '/hello/{name}': pooled(Greetings) }),

  costlySingleton: (app) => app.resources({ '/rates/{zone}': new Rates() }),
  costlyPerRequest: (app) => app.resources({ '/rates/{zone}': Rates }),
  costlyPooled: (app) => app.resources({ '/rates/{zone}': pooled(Rates) }),

  models(app) {
    for (const model of sharedModels()) app.addSchema(model)
    const post = ({ body }: Context<unknown>) => saveModel(body)
    const map = modelRoutes().map(({ path, ...schemas }) => [
      path,
      { post, schemas: { post: schemas } },
    ])
    app.resources(Object.fromEntries(map))
  },

  one: collections(1),
  thousand: collections(1000),
}
