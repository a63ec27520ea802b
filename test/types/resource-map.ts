// Compiled, never run: right code under resourceMap needs no cast.

import { Readable } from 'node:stream'
import { Type } from 'typebox'
import { z } from 'zod'
import {
  type Context,
  createApp,
  type FieldError,
  NotFound,
  pooled,
  type Pooled,
  resourceMap,
  serverEvent,
} from 'restmap'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
declare function is<Want>(): <Got>(
  value: Got,
  ...mismatch: Same<Got, Want> extends true ? [] : [never]
) => true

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
