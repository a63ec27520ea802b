// A map of every kind of resource and schema, for the calls beside it. Compiled, never run.

import { Readable } from 'node:stream'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import { Type } from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { Conflict, type Context, NotFound, pooled, resourceMap, serverEvent } from 'restmap'

class SoldOut extends Conflict {
  static override readonly code = 'SOLD_OUT'
}
class Vague extends Conflict {
  static override code = 'VAGUE'
}

export interface Tree {
  at: Date
  children: Tree[]
}

const member = z.object({ id: z.number() })
const order = z.object({ id: z.number(), at: z.date(), note: z.string().optional() })
const fields = z.object({ title: z.string(), stock: z.number().default(0) })
const reason = member.extend({ reason: z.string() })
const account = {
  type: 'object',
  properties: {
    id: { type: 'integer', readOnly: true },
    name: { type: 'string' },
    role: { enum: ['user', 'admin'], default: 'user' },
    login: {
      type: 'object',
      properties: { name: { type: 'string' }, password: { type: 'string', writeOnly: true } },
      required: ['name', 'password'],
    },
  },
  required: ['id', 'name', 'login'],
} as const
const upload = {
  type: 'object',
  properties: { file: { type: 'string', format: 'binary' } },
  required: ['file'],
  additionalProperties: true,
} as const

declare const row: { id: number; at: Date; cost: number }
declare const tree: Tree
declare const maybe: boolean

class Orders {
  static actions = {
    cancel: 'POST /{id}/cancel',
    export: 'GET /export',
    clear: 'DELETE /',
  } as const
  static schemas = {
    show: { params: member, response: order },
    cancel: { params: reason, response: order, errors: [404, SoldOut, Vague, NotFound] },
    export: { yields: order },
  }
  async show({ params }: Context<typeof member>) {
    return params.id ? row : new NotFound()
  }
  cancel() {
    return maybe ? row : undefined
  }
  async *export() {
    yield row
  }
  async clear() {}
}

class Pages {
  static readonly key = 'slug'
  show() {
    return { at: new Date() }
  }
}

class WideKey {
  static key = 'slug'
  show() {}
}

class WideSchemas {
  static schemas: Record<string, object> = {}
  get() {
    return row
  }
}

const boxed = Type.Object({ qty: Type.Integer(), note: Type.Optional(Type.String()) })
const bot = toStandardJsonSchema(v.object({ qty: v.number() }))
const ark = type({ qty: 'number' })

export const map = resourceMap({
  filters: [],
  '/': { get: () => 'home' },
  '/orders': Orders,
  '/pooled': pooled(Orders),
  '/created': pooled(Pages, { create: () => new Pages() }),
  '/instance': new Orders(),
  '/wide-key': WideKey,
  '/wide-schemas': WideSchemas,
  '/orgs/{org}/': {
    filters: [],
    '/': { get: ({ params }) => ({ org: params.org }) },
    '/pages': Pages,
    '/issues': {
      key: 'number',
      schemas: { update: { body: fields, patchBody: fields.partial(), status: 204 } },
      update: ({ body }) => body,
    },
  },
  '/books': {
    schemas: {
      index: { params: z.object({ 'page[size]': z.number().optional() }) },
      create: { params: fields, response: fields },
      update: { params: fields, patch: fields.partial() },
    },
    index: () => [row],
    create: ({ params }) => params,
    update() {},
  },
  '/users/{id}/tags': {
    schemas: { put: { body: z.array(z.string()) } },
    put: ({ body }) => body,
  },
  '/files/{+path}': {
    schemas: { post: { params: upload }, put: { params: z.object({ file: z.file() }) } },
    async *get() {
      yield 'a'
    },
    post: () => new Uint8Array(1),
    put: () => new Response(),
  },
  '/accounts': {
    schemas: { post: { params: account, response: account } },
    post: ({ params }) => params,
  },
  '/typebox': { schemas: { post: { params: boxed, response: boxed } }, post: () => ({ qty: 1 }) },
  '/valibot': { schemas: { post: { params: bot, response: bot } }, post: () => ({ qty: 1 }) },
  '/arktype': { schemas: { post: { params: ark, response: ark } }, post: () => ({ qty: 1 }) },
  '/ref': {
    schemas: { post: { params: { $ref: 'Pet' }, response: { $ref: 'Pet' } } },
    post: () => row,
  },
  '/bare/{id}': { schemas: { get: { params: z.object({}) } }, get() {} },
  '/node': { get: async () => Readable.from([]) },
  '/loose': { schemas: { get: { params: z.looseObject({}) } }, get() {} },
  '/feed': {
    schemas: { get: { yields: true } },
    async *get() {
      yield serverEvent({ at: new Date() }, { id: 1 })
    },
  },
  '/invoice': {
    schemas: { get: { produces: ['text/csv'] } },
    get: ({ format }) => (format === 'text/csv' ? row.at.toJSON() : { total: 1 }),
  },
  '/odd': {
    get: () => ({ tree, big: 1n, set: new Set([1]), pair: [1, new Date()] as const, run() {} }),
    post: () => JSON.parse(''),
    put: ({ reply }) => reply.send(row),
  },
})
