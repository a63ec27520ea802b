import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import openapiTS, { astToString } from 'openapi-typescript'
import t from 'tap'
import { z } from 'zod'
import { authorize, basicAuth, conditional, NotFound, pooled } from 'restmap'
import { typeErrors } from '../../compile.js'
import { build, listen } from '../../helpers.js'

const input = z.object({
  title: z.string(),
  price: z.number().positive(),
  stock: z.number().int().default(0),
})
const product = z.object({ id: z.number(), title: z.string(), note: z.string().nullable() })
const tree = z.object({
  name: z.string(),
  note: z.union([z.literal('a'), z.number()]).nullable(),
  size: z.union([z.string(), z.number(), z.null()]),
  get children() {
    return z.array(tree)
  },
})

class Products {
  static filters = [
    conditional(() => undefined, { only: ['update'] }),
    conditional(() => undefined, { only: ['show'] }),
  ]
  static schemas = {
    index: {
      params: z.object({
        page: z.number().default(1),
        q: z.string(),
        price: z.object({ max: z.number() }).optional(),
      }),
      response: z.array(product),
      summary: 'List',
    },
    show: {
      params: z.object({ id: z.number() }),
      response: product,
      produces: ['application/pdf'],
    },
    create: { params: input, response: product },
    update: { params: input, patch: input.partial(), response: product },
  }
  index({ params }) {
    return [{ id: params.page, title: params.q, note: null }]
  }
  show() {
    throw new NotFound('No such product.')
  }
  create({ params }) {
    return { id: 7, note: null, ...params }
  }
  update() {}
  destroy() {}
}

async function documented(t, openapi, options = {}) {
  const app = await build(t, {}, { extensions: true, ...options })
  await app.register(swagger, { openapi: { openapi, info: { title: 'Shop', version: '1' } } })
  app.register(basicAuth, { optional: true, verify: () => ({ role: 'admin' }) })
  app.register(authorize, { roles: { admin: 'all', guest: { Products: ['index', 'show'] } } })
  app.addSchema({
    $id: 'reason',
    type: 'object',
    properties: { why: { type: 'string' } },
    required: ['why'],
  })
  app.resources({
    '/products': pooled(Products),
    '/jobs/{job-id}:cancel': {
      schemas: {
        post: {
          body: { $ref: 'reason#' },
          params: {
            type: 'object',
            properties: { 'job-id': { type: 'integer' }, force: { type: 'boolean' } },
          },
        },
      },
      post() {},
    },
    '/trees/{+path}': {
      skip: ['authenticate', 'authorize'],
      route: { schema: { deprecated: true } },
      schemas: {
        put: {
          params: tree,
          response: z.object({
            root: tree,
            pair: z.tuple([z.string(), z.number()]),
            counts: z.record(z.string(), z.number()),
          }),
        },
      },
      put() {},
    },
  })
  await app.ready()
  return app
}

for (const version of ['3.0.3', '3.1.0']) {
  t.test(`a validator accepts the document as ${version}`, async (t) => {
    for (const errorFormat of ['problem', 'jsonapi', String]) {
      const document = JSON.parse(
        JSON.stringify((await documented(t, version, { errorFormat })).swagger()),
      )
      t.strictSame(await new Validator().validate(document), { valid: true })
    }
  })
}

t.test('the document has exactly the actions, each described', async (t) => {
  const { paths, components } = (await documented(t, '3.1.0')).swagger() as never
  t.strictSame(
    Object.entries(paths).map(([path, item]) => `${path} ${Object.keys(item)}`),
    [
      '/products get,post',
      '/products/{id} get,put,patch,delete',
      '/jobs/{job-id}:cancel post',
      '/trees/{path} put',
    ],
  )

  const { get: index, post: create } = paths['/products']
  const { get: show, patch, delete: destroy } = paths['/products/{id}']
  const cancel = paths['/jobs/{job-id}:cancel'].post
  const places = (operation) =>
    operation.parameters.map((one) => `${one.in} ${one.name} ${one.schema.type} ${one.required}`)
  const json = (holder) => holder.content['application/json'].schema
  t.strictSame(places(index), [
    'query page number false',
    'query q string true',
    'query price[max] number false',
  ])
  t.strictSame(places(show), ['path id number true', 'header If-None-Match string false'])
  t.strictSame(places(cancel), ['query force boolean false', 'path job-id integer true'])
  t.strictSame(json(cancel.requestBody), { $ref: '#/components/schemas/reason' })
  t.strictSame(components.schemas.reason.required, ['why'])
  t.strictSame(json(create.requestBody).required, ['title', 'price'])
  t.notOk(json(patch.requestBody).required ?? json(patch.requestBody).properties.stock.default)
  t.strictSame(Object.keys(create.requestBody.content), [
    'application/json',
    'application/xml',
    'text/xml',
    'application/x-www-form-urlencoded',
  ])
  const shared = ({ $ref }) => components.responses[$ref.split('/').at(-1)]
  t.ok(show.responses[304] && shared(patch.responses[412]).content)
  t.ok(show.responses[200].content['application/pdf'])
  t.strictSame(Object.keys(create.responses), [
    '201',
    '400',
    '401',
    '403',
    '406',
    '413',
    '415',
    '422',
    '503',
    'default',
  ])
  t.ok(create.responses[201].headers.Location)
  t.match(shared(create.responses[422]).content, {
    'application/problem+xml': { schema: { $ref: '#/components/schemas/Problem' } },
  })
  t.strictSame(destroy.responses[204], { description: 'No Content' })
  t.strictSame([index.security, create.security], [[{}, { basicAuth: [] }], [{ basicAuth: [] }]])
  t.match(paths['/trees/{path}'].put, { security: undefined, deprecated: true })
  t.strictSame(components.securitySchemes, { basicAuth: { type: 'http', scheme: 'basic' } })
  t.match(index, { operationId: 'Products.index', summary: 'List', tags: ['Products'] })
})

t.test('a client typed from the document compiles, and calls the app', async (t) => {
  const app = await documented(t, '3.1.0')
  const folder = t.testdir()
  writeFileSync(
    join(folder, 'api.ts'),
    astToString(await openapiTS(JSON.stringify(app.swagger()), { defaultNonNullable: false })),
  )
  writeFileSync(
    join(folder, 'client.ts'),
    `import createClient from 'openapi-fetch'
    import type { paths } from './api.js'

    export async function visit(baseUrl: string): Promise<(string | number | undefined)[]> {
      const client = createClient<paths>({ baseUrl, headers: { authorization: 'Basic YTpi' } })
      const list = await client.GET('/products', { params: { query: { q: 'kettle', page: 2 } } })
      const made = await client.POST('/products', { body: { title: 'Pan', price: 9 } })
      const none = await client.GET('/products/{id}', { params: { path: { id: 1 } } })
      // @ts-expect-error a price is a number
      const bad = await client.POST('/products', { body: { title: 'Pan', price: 'nine' } })
      return [list.data?.[0]?.title, made.data?.id, none.error?.detail, bad.error?.errors?.[0]?.pointer]
    }`,
  )
  t.strictSame(typeErrors([join(folder, 'client.ts')]), [])
  const { visit } = await import(join(folder, 'client.ts'))
  t.strictSame(await visit(await listen(app)), ['kettle', 7, 'No such product.', '#/price'])
})
