// Compiled, never run: right code under resourceMap needs no cast.

import { Readable } from 'node:stream'
import { Type } from 'typebox'
import { z } from 'zod'
import {
  type Context,
  createApp,
  type FieldError,
  type Filter,
  NotFound,
  pooled,
  type Pooled,
  resourceMap,
  serverEvent,
} from 'restmap'
import { is } from './is.js'

const order = z.object({
  id: z.number(),
  at: z.iso.datetime(),
  tags: z.array(z.string()),
  state: z.enum(['new', 'paid']),
  note: z.string().optional(),
})
const pet = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('cat'), lives: z.number() }),
  z.object({ kind: z.literal('dog'), good: z.literal(true) }),
])
const boxed = Type.Object({ id: Type.Integer(), at: Type.String() })
const json = {
  type: 'object',
  properties: { id: { type: 'integer' }, pw: { type: 'string', writeOnly: true } },
  required: ['id', 'pw'],
} as const
const member = z.object({ id: z.number() })

declare const row: { id: number; at: Date; tags: readonly string[]; state: 'new'; cost: bigint }
declare const maybe: boolean

class Orders {
  static actions = { cancel: 'POST /{id}/cancel', feed: 'GET /feed' } as const
  static schemas = {
    show: { params: member, response: order },
    index: { response: z.array(order) },
    cancel: { status: 202, errors: [NotFound, 409], response: pet },
    feed: { yields: boxed },
  }
  async show({ params }: Context<typeof member>) {
    return params.id ? row : new NotFound()
  }
  index({ params }: Context<{ page?: string }>) {
    return params.page ? [row] : []
  }
  cancel({ params }: Context<{ id: string }>) {
    return params.id ? { kind: 'cat', lives: 9 } : maybe ? { kind: 'dog', good: true } : undefined
  }
  async *feed({ user }: Context) {
    yield user ? serverEvent(row, { id: 1 }) : row
  }
}

class OnlyCustom {
  static actions = { run: 'POST /' } as const
  run() {}
}

class OwnActions {
  static actions = ['view', 'edit']
  get() {}
}

export const map = resourceMap({
  '/orders': Orders,
  '/pooled': pooled(Orders, { reset: (orders) => is<Orders>()(orders) }),
  '/one': new Orders(),
  '/custom': OnlyCustom,
  '/own': OwnActions,
  '/shops/{shop}': {
    '/notes': {
      actions: { pin: 'PUT /{id}/pin/{by}' },
      skip: { audit: ['pin'] },
      schemas: {
        create: { params: member, response: json },
        pin: { response: order },
        index: { response: order, produces: ['text/csv'] },
      },
      create: ({ params }) => ({ id: is<{ id: number; shop: string }>()(params) && params.id }),
      pin: ({ params, reply }) => (is<string>()(params.by) && maybe ? reply.send() : row),
      index: async ({ reply }) => (maybe ? 'a,b' : row.id ? Readable.from([]) : reply),
    },
  },
})

const app = await createApp({
  errorFormat: ({ errors }, _, format) => ({
    format,
    paths: errors.map((field: FieldError) => field.path.join('.')),
  }),
})
app.resources(map)
app.resources(resourceMap({ '/hello/{name}': { get: ({ params }) => is<string>()(params.name) } }))

// A client may be typed from the map.
type Notes = (typeof map)['/shops/{shop}']['/notes']
declare const notes: Notes
is<'PUT /{id}/pin/{by}'>()(notes.actions.pin)
is<typeof member>()(notes.schemas.create.params)
is<number>()(null as unknown as ReturnType<Notes['create']>['id'])
is<typeof Orders>()(
  null as unknown as (typeof map)['/pooled'] extends Pooled<infer Class> ? Class : never,
)

let either = pooled(Orders)
app.resources({ '/first': either })
either = pooled<OnlyCustom>(OnlyCustom)
app.resources({ '/either': either })

const inTenant: Filter = { before: ({ params }: Context<typeof member>) => params.id > 0 }
const whole = z.object({ title: z.string(), stock: z.number() })
const part = whole.partial()

class Books {
  static schemas = { update: { body: whole, patchBody: part } }
  update({ body }: Context<{ id: string }, typeof part>) {
    return body.title
  }
}

app.resources(
  resourceMap({
    filters: [inTenant, { before: ({ action }) => is<string>()(action) }],
    '/orgs/{org}': {
      filters: [inTenant, { after: ({ action }) => is<string>()(action) }],
      '/books': Books,
      '/issues': {
        schemas: { update: { body: whole, patchBody: part } },
        update: ({ body, params }) =>
          is<string | undefined>()(body.title) &&
          is<number | undefined>()(params.stock) &&
          is<string>()(params.org),
      },
    },
  }),
)
app.resources({ filters: [inTenant], '/a/{b}': { filters: [inTenant], '/c': Books } })
// @ts-expect-error a map's filters are a list
app.resources({ '/a': { filters: inTenant, '/b': Books } })

// Bytes under a string's schema go out as base64.
const file = z.object({ bytes: z.base64(), parts: z.array(z.string().nullable()) })
resourceMap({
  '/file': {
    schemas: { get: { response: file } },
    get: () => ({ bytes: Buffer.from('a'), parts: [new Uint8Array(1)] }),
  },
})
