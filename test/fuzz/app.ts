// The app that injected requests meet: one set of fields under each kind of schema, and under none.

import { basicAuth, conditional, type Context, createApp } from 'restmap'
import { z } from 'zod'
import { checkPlain } from './prototypes.js'

const record = {
  type: 'object',
  required: ['name'],
  properties: {
    name: { type: 'string' },
    count: { type: 'integer', default: 1 },
    on: { type: 'boolean' },
    note: { type: ['string', 'null'] },
    tags: { type: 'array', items: { type: 'string' }, uniqueItems: true },
    items: {
      type: 'array',
      items: {
        type: 'object',
        required: ['sku'],
        properties: {
          sku: { type: 'string' },
          price: { anyOf: [{ type: 'number' }, { const: 'free' }] },
        },
      },
    },
    extra: { type: 'object', additionalProperties: true },
    child: { $ref: '#/definitions/record' },
  },
}

const jsonSchema = { ...record, definitions: { record } }

const zodSchema = z.object({
  name: z.string(),
  count: z.int().default(1),
  on: z.boolean().optional(),
  note: z.string().nullish(),
  tags: z.array(z.string()).optional(),
  items: z
    .array(z.object({ sku: z.string(), price: z.number().or(z.literal('free')).optional() }))
    .optional(),
  extra: z.record(z.string(), z.unknown()).optional(),
  get child() {
    return zodSchema.optional()
  },
})

function echo({ params, body }: Context): unknown {
  Object.values(params).forEach(checkPlain)
  if ('polluted' in params && !Object.hasOwn(params, 'polluted'))
    throw new Error('params has a changed prototype')
  return { ...params, sent: checkPlain(body) }
}

const actions = { get: echo, post: echo, patch: echo }

function checkedBy(schema: object) {
  const each = { params: schema, response: schema }
  return { ...actions, schemas: { get: each, post: each, patch: each } }
}

// With debug on, a 500 holds the stack that explains it.
export const app = await createApp({ extensions: true, debug: true, logger: false })

app.resources({
  '/plain/{id}': actions,
  '/ajv/{id}': checkedBy(jsonSchema),
  '/zod/{id}': checkedBy(zodSchema),
  '/files/{+path}': { ...actions },
  '/jobs/{id}:cancel': { ...actions },
  '/tagged/{id}': {
    ...actions,
    filters: [conditional(() => ({ etag: 'v1', lastModified: '1994-11-06T08:49:37Z' }))],
  },
})
await app.register(async function signedIn(scope) {
  await scope.register(basicAuth, { users: { ada: 'secret' } })
  scope.resources({ '/private/{id}': { ...actions } })
})
await app.ready()
