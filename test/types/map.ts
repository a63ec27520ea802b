// Compiled, never run. Each `@ts-expect-error` is a mistake that must not compile.

import Fastify from 'fastify'
import { Type } from 'typebox'
import { z } from 'zod'
import restmap, {
  authorize,
  basicAuth,
  conditional,
  Conflict,
  type Context,
  createApp,
  type Filter,
  NotFound,
  Pool,
  pooled,
} from 'restmap'
import { is } from './is.js'

declare module 'restmap' {
  interface Principal {
    id: string
  }
  interface State {
    startedAt?: number
  }
}

const app = await createApp({ extensions: true, bodyLimit: 100 })
await Fastify().register(restmap, { xml: false })
// @ts-expect-error an unknown option
await createApp({ extension: true })
// @ts-expect-error an unknown error format
await createApp({ errorFormat: 'soap' })

app.resources({
  '/hello/{name}': {
    get: ({ params }) => is<string>()(params.name) && is<unknown>()(params.other),
  },
  '/jobs/{id}:cancel': {
    post({ params, principal, state, body }) {
      is<string>()(params.id)
      is<string | undefined>()(principal?.id)
      is<number | undefined>()(state.startedAt)
      is<unknown>()(body)
    },
  },
  '/users/{id}': {
    '/files/{+path}': { get: ({ params }) => is<string>()(params.id) && is<string>()(params.path) },
    '/posts': { key: 'postId', show: ({ params }) => is<string>()(params.postId) },
  },
  '/notes': {
    index: ({ params }) => is<unknown>()(params.id),
    show: ({ params }) => is<string>()(params.id),
  },
})

app.resources({
  // @ts-expect-error a variable that the template lacks
  '/a/{name}': { get: ({ params }) => params.nmae.toUpperCase() },
  // @ts-expect-error a variable is text
  '/b/{id}': { get: ({ params }) => params.id.toFixed() },
  // @ts-expect-error no such field of the context
  '/c': { get: ({ parms }) => parms },
})
// @ts-expect-error an action that is no function
app.resources({ '/d': { get: 'hello' } })
// @ts-expect-error a key that is no template
app.resources({ d: { get: () => 1 } })
// @ts-expect-error a misspelt declaration
app.resources({ '/e': { get: () => 1, filter: [] } })
// @ts-expect-error a value that is no resource
app.resources({ '/f': 7 })

const order = z.object({ qty: z.number(), note: z.string().optional() })
const boxed = Type.Object({
  qty: Type.Integer(),
  kind: Type.Optional(Type.Union([Type.Literal('a'), Type.Literal('b')])),
})

app.resources({
  '/zod/{shop}': {
    schemas: { post: { params: order } },
    post: ({ params }) => is<{ qty: number; note?: string | undefined; shop: string }>()(params),
  },
  '/typebox': {
    post: ({ params }) => is<{ qty: number; kind?: 'a' | 'b' }>()(params),
    schemas: { post: { params: boxed } },
  },
  '/json/{id}': {
    schemas: {
      put: {
        params: {
          type: 'object',
          properties: {
            id: { type: 'integer' },
            tags: { type: 'array', items: { type: 'string' } },
            page: { type: 'integer', default: 1 },
          },
          required: ['id'],
        },
      },
    },
    put: ({ params }) => is<{ id: number; page: number; tags?: string[] }>()(params),
  },
  '/batch': {
    schemas: { create: { body: z.array(order) } },
    create: ({ body }) => is<number | undefined>()(body[0]?.qty),
  },
  '/patched': {
    schemas: { update: { params: order, patch: order.partial() } },
    update: ({ params }) => is<number | undefined>()(params.qty) && is<string>()(params.id),
  },
  '/closed': {
    schemas: { post: { params: order } },
    // @ts-expect-error a key that the schema drops
    post: ({ params }) => params.admin,
  },
})

class Declined extends Error {
  reason = 'funds'
}

class Orders {
  static schemas = { create: { params: order } }
  static filters: Filter<Orders>[] = [
    {
      before() {
        return this.open
      },
    },
    conditional(function () {
      return { etag: String(this.open) }
    }),
  ]
  static rescue = [[Declined, 402]]
  open = true

  create({ params }: Context<typeof order>) {
    return is<number>()(params.qty)
  }
  show({ params }: Context<{ id: string }>) {
    // @ts-expect-error a key that the type lacks
    return params.qty
  }
  update({ params }: Context<typeof boxed>) {
    return is<number>()(params.qty)
  }
}

class Report {
  constructor(readonly pages: number) {}
  get({ params }: Context<{ id: number }>) {
    return params.id
  }
}

app.resources({
  '/orders': Orders,
  '/one': new Orders(),
  '/report': new Report(1),
  '/pooled': pooled(Orders, { max: 2, reset: (orders) => is<Orders>()(orders) }),
  '/nested': {
    '/reports/{id}': pooled(Report, { create: () => new Report(3) }),
    '/orders': Orders,
  },
  '/declared': {
    name: 'Declared',
    skip: { audit: ['get'] },
    route: (action) => ({ bodyLimit: action.length }),
    filters: [{ before: ({ action }) => is<string>()(action) }],
    rescue: [
      [NotFound, (error) => error.message],
      ['ENOENT', 404],
    ],
    get: () => 1,
  },
})
// @ts-expect-error its constructor needs more than the app, so it needs create()
pooled(Report)
// @ts-expect-error its constructor needs more than the app
app.resources({ '/report': Report })
// @ts-expect-error an unknown option
pooled(Orders, { maximum: 2 })
is<number>()(await new Pool({ create: async () => new Report(1) }).use((report) => report.pages))

app.rescue(Declined, (error) => is<Declined>()(error) && new Conflict(error.reason))
app.rescue([Declined, NotFound], (error) => is<Declined | NotFound>()(error))
app.rescue('ENOENT', (error) => is<string>()(error.message))
// @ts-expect-error a field of another class
app.rescue(NotFound, (error) => error.reason)

app.addParser('text/csv', (text) => is<string>()(text))
app.addParser('image/png', (bytes) => is<Buffer>()(bytes), { raw: true })
// @ts-expect-error a renderer gives text or bytes
app.addRenderer('text/csv', () => 1)
// @ts-expect-error only a resource's filter lists actions
app.addFilter({ only: ['show'] })

await app.register(basicAuth, { verify: async (id) => (id ? { id } : null) })
await app.register(authorize, {
  roles: {
    admin: 'all',
    user: { Orders: { show: ({ principal, params }) => principal.id === params.id } },
  },
})
// @ts-expect-error a grant is 'all' or a rule
await app.register(authorize, { roles: { user: { Orders: { show: true } } } })

// A map may be built apart from the call, or at run time.
const apart = { '/apart': { get: ({ params }: Context) => params }, '/class': Orders }
app.resources(apart)
app.resources(Object.fromEntries(['a', 'b'].map((name) => [`/${name}`, { get: () => name }])))
for (const name of ['a', 'b']) app.resources({ [`/${name}`]: Orders })
for (const name of ['a', 'b'])
  app.resources({ [`/${name}`]: { show: ({ params }: Context<{ id: string }>) => params.id } })

const stocked = z.object({ title: z.string(), stock: z.number().default(0) })
app.resources({
  '/self': {
    index: () => [1],
    show(context) {
      return this.index(context)
    },
  },
  '/stocked': {
    schemas: { create: { params: stocked }, update: { params: stocked } },
    create: ({ params }) => is<number>()(params.stock),
    update: ({ params }) => is<number | undefined>()(params.stock) && is<string>()(params.title),
  },
  '/counts': {
    schemas: {
      post: { params: Type.Object({ of: Type.Record(Type.String(), Type.Number()) }) },
      put: { body: stocked },
    },
    post: ({ params }) => is<Record<string, number>>()(params.of),
    put: ({ params }) => is<string>()(params.title),
  },
})
await createApp({ http2: true })

conditional(({ params }: Context<{ id: string }>) => ({ etag: params.id }))
await app.register(authorize, {
  roles: {
    user: {
      Orders: {
        show: ({ params }: Context<{ id: string }>) => params.id === '1',
      },
    },
  },
})
app.rescue('ENOENT', (error) => error.code)
app.rescue('23505', (error: Error & { constraint: string }) => error.constraint)

class Engine {
  private constructor() {}
  static open = async () => new Engine()
  get() {}
}
pooled(Engine, { create: Engine.open, dispose: (engine) => is<Engine>()(engine) })
