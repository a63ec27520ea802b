import { authorize, basicAuth, createApp, NotFound, pooled } from '../../dist/index.js'
import {
  buildRates,
  findRecord,
  findUser,
  greet,
  ORDER_SCHEMA,
  RecordNotFound,
  ROLES,
  shelves,
} from './domain.js'

export async function listen(setUp, address) {
  const app = await createApp()
  await setUp(app)
  await app.listen(address)
  return app.server
}

class Greetings {
  get({ params }) {
    return greet(params.name)
  }
}

class Rates {
  #rates = buildRates()

  get({ params }) {
    return { rate: this.#rates.get(params.zone) }
  }
}

const echo = (schemas) => (app) =>
  app.resources({ '/orders': { post: ({ body }) => body, schemas: { post: schemas } } })

const shelf = () => ({
  index: () => [],
  create: ({ body }) => body,
  show: ({ params }) => ({ id: params.id }),
  update: ({ body }) => body,
  destroy: () => {},
})

const collections = (count) => (app) =>
  app.resources(Object.fromEntries(shelves(count).map((path) => [path, shelf()])))

export const apps = {
  hello: (app) => app.resources({ '/hello/{name}': { get: ({ params }) => greet(params.name) } }),

  json: echo({}),
  xml: echo({}),
  form: echo({}),
  bodySchema: echo({ body: ORDER_SCHEMA }),
  bothSchemas: echo({ body: ORDER_SCHEMA, response: ORDER_SCHEMA }),

  rescue(app) {
    app.resources({ '/records/{id}': { get: ({ params }) => findRecord(params.id) } })
    app.rescue(RecordNotFound, 404)
  },

  notFound(app) {
    app.resources({
      '/records/{id}': {
        get() {
          throw new NotFound()
        },
      },
    })
  },

  async auth(app) {
    await app.register(basicAuth, { realm: 'bench', verify: findUser })
    await app.register(authorize, { roles: ROLES })
    app.resources({
      '/hello/{name}': { name: 'Greetings', get: ({ params }) => greet(params.name) },
    })
  },

  singleton: (app) => app.resources({ '/hello/{name}': new Greetings() }),
  perRequest: (app) => app.resources({ '/hello/{name}': Greetings }),
  pooled: (app) => app.resources({ '/hello/{name}': pooled(Greetings) }),

  costlySingleton: (app) => app.resources({ '/rates/{zone}': new Rates() }),
  costlyPerRequest: (app) => app.resources({ '/rates/{zone}': Rates }),
  costlyPooled: (app) => app.resources({ '/rates/{zone}': pooled(Rates) }),

  one: collections(1),
  thousand: collections(1000),
}
