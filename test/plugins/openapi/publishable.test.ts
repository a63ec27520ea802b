import multipart from '@fastify/multipart'
import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import t from 'tap'
import { z } from 'zod'
import { authorize, Conflict, HttpError } from 'restmap'
import { build, call, FORM, JSON_TYPE, listen, post, XML } from '../../helpers.js'
import { integer, object, string } from '../schemas/helpers.js'

const ref = (name) => ({ $ref: `#/components/schemas/${name}` })
const none = () => {}

/** The document of a map, which a validator must accept in both versions. */
async function documented(t, map, options = {}, setUp = (_) => {}) {
  let made
  for (const openapi of ['3.0.3', '3.1.0']) {
    const app = await build(t, {}, options)
    await app.register(swagger, { openapi: { openapi, info: { title: 'a', version: '1' } } })
    await setUp(app)
    await app.resources(map).ready()
    const text = JSON.stringify(app.swagger())
    t.strictSame(await new Validator().validate(JSON.parse(text)), { valid: true })
    made = { app, text, ...JSON.parse(text) }
  }
  const response = (operation, status) =>
    made.components.responses[operation.responses[status].$ref.split('/').at(-1)]
  return { ...made, response, schemas: made.components.schemas }
}
const schemaIn = (holder, type = JSON_TYPE) => holder.content[type].schema

t.test('a named schema is a component, with an Input twin where the two differ', async (t) => {
  const tag = z.object({ name: z.string() }).meta({ id: 'Tag' })
  const product = z
    .object({ stock: z.number().default(0), tags: z.array(tag) })
    .meta({ id: 'Product' })
  const both = (schema) => ({
    schemas: { create: { params: schema, response: schema } },
    create: none,
  })
  const user = object(
    { id: { ...integer, readOnly: true }, pw: { ...string, writeOnly: true } },
    { $id: 'User', required: ['id', 'pw'] },
  )
  const { schemas, paths } = await documented(
    t,
    { '/p': both(product), '/q': both(product), '/u': both({ $ref: 'User#' }) },
    {},
    (app) => app.addSchema(user),
  )
  t.strictSame(Object.keys(schemas).sort(), [
    'Problem',
    'Product',
    'ProductInput',
    'Tag',
    'User',
    'UserInput',
  ])
  t.strictSame(
    [schemaIn(paths['/q'].post.requestBody), schemaIn(paths['/q'].post.responses[201])],
    [ref('ProductInput'), ref('Product')],
  )
  t.strictSame([schemas.User.required, schemas.UserInput.required], [['id'], ['pw']])
})

t.test('an ordinary route keeps the shared schemas that it needs', async (t) => {
  const { schemas } = await documented(
    t,
    { '/': { schemas: { get: { response: { $ref: 'A#' } } }, get: none } },
    {},
    (app) => {
      app
        .addSchema(object({}, { $id: 'A' }))
        .get('/plain', { schema: { response: { 200: { $ref: 'A#' } } } }, none)
    },
  )
  t.strictSame(Object.keys(schemas).sort(), ['A', 'Problem', 'def-0'])
})

t.test('eight models that all refer to each other take a few KB', async (t) => {
  const names = [...'ABCDEFGH']
  const models = names.map(($id) =>
    object(Object.fromEntries(names.map((name) => [name, { $ref: name }])), { $id }),
  )
  const { text } = await documented(
    t,
    { '/': { schemas: { post: { params: { $ref: 'A' }, response: { $ref: 'B' } } }, post: none } },
    {},
    (app) => models.forEach((model) => app.addSchema(model)),
  )
  t.ok(text.length < 8000, String(text.length))
})

t.test('records and nested objects have the style that the server reads', async (t) => {
  const params = z.object({ filter: z.record(z.string(), z.string()), ids: z.array(z.number()) })
  const { paths } = await documented(t, {
    '/': { schemas: { get: { params }, post: { params } }, get: none, post: none },
  })
  t.strictSame(
    paths['/'].get.parameters.map(({ style }) => style),
    ['deepObject', undefined],
  )
  t.strictSame(paths['/'].post.requestBody.content[FORM].encoding, {
    filter: { style: 'deepObject', explode: true },
  })
})

t.test("XML is described with the app's own options", async (t) => {
  const schema = z.object({ my_tags: z.array(z.string()) })
  const map = {
    '/': { schemas: { post: { params: schema, response: schema } }, post: ({ params }) => params },
  }
  const { app, paths, schemas } = await documented(t, map, {
    xml: { unwrap: ['request'], root: 'answer', dasherize: true },
  })
  const xmlOf = (holder) =>
    schemas[schemaIn(holder, XML).$ref?.split('/').at(-1)] ?? schemaIn(holder, XML)
  const my_tags = { xml: { name: 'my-tags', wrapped: true }, items: { xml: { name: 'item' } } }
  t.match(xmlOf(paths['/'].post.requestBody), { xml: { name: 'request' }, properties: { my_tags } })
  t.match(xmlOf(paths['/'].post.responses[200]), {
    xml: { name: 'answer' },
    properties: { my_tags },
  })
  t.match(
    (
      await post(app, '/', XML, '<request><my-tags><item>a</item></my-tags></request>', {
        accept: XML,
      })
    ).body,
    '<answer><my-tags type="array"><item>a</item>',
  )
  t.notMatch((await documented(t, map, { xml: false })).text, /xml/)
})

t.test(
  'statuses come from status, errors, rescue pairs and the pipeline, with their codes',
  async (t) => {
    class SoldOut extends Conflict {
      static code = 'SOLD_OUT'
      constructor(item) {
        super(item.name)
      }
    }
    class Locked extends HttpError {
      constructor() {
        super(423, 'Locked.', { code: 'TILL' })
      }
    }
    const { paths, response, components, app } = await documented(
      t,
      {
        '/a': {
          actions: { cancel: 'POST /cancel' },
          rescue: [[SyntaxError, 402]],
          cancel: none,
          update: none,
          schemas: { cancel: { status: 202, errors: [SoldOut, Locked, RangeError, 429] } },
          route: (action) => (action === 'update' ? { schema: { operationId: 'edit' } } : {}),
        },
      },
      {},
      (app) =>
        app
          .rescue(RangeError, 410)
          .register(authorize, { challenge: 'Bearer realm="a"', roles: { admin: 'all' } }),
    )
    const cancel = paths['/a/cancel'].post
    t.strictSame(
      Object.keys(cancel.responses).join(' '),
      '202 400 401 402 403 406 409 410 423 429 default',
    )
    t.match(
      [409, 423].map((status) => response(cancel, status).description),
      [/SOLD_OUT/, /TILL/],
    )
    t.strictSame(
      [cancel.security, components.securitySchemes],
      [[{ bearerAuth: [] }], { bearerAuth: { type: 'http', scheme: 'bearer' } }],
    )
    t.equal((await call(app, 'POST /a/cancel')).statusCode, 401)
    t.strictSame(
      Object.values(paths['/a/{id}']).map(({ operationId }) => operationId),
      ['edit', 'editPatch'],
    )
  },
)

t.test('errorSchema describes a custom format, and yields a stream', async (t) => {
  const options = {
    errorFormat: ({ title }) => ({ oops: title }),
    errorSchema: z.object({ oops: z.string() }).meta({ id: 'Oops' }),
  }
  const { paths, response } = await documented(
    t,
    { '/': { schemas: { get: { yields: z.object({}).meta({ id: 'Row' }) } }, get: none } },
    options,
  )
  t.strictSame(schemaIn(response(paths['/'].get, 406)), ref('Oops'))
  const { content } = paths['/'].get.responses[200]
  t.strictSame(Object.keys(content), [
    JSON_TYPE,
    XML,
    'text/xml',
    'application/x-ndjson',
    'application/jsonl',
    'text/event-stream',
  ])
  t.strictSame(content[JSON_TYPE].schema, { type: 'array', items: ref('Row') })
})

t.test('a file arrives through multipart, which is listed', async (t) => {
  for (const [params, tell, told] of [
    [object({ photo: { ...string, format: 'binary' } }, { required: ['photo'] }), String, 'abc'],
    [
      z.object({ photo: z.file().mime(['image/png']) }),
      async (file) => `${file.name} ${await file.text()}`,
      'a.png abc',
    ],
  ]) {
    const map = { '/': { schemas: { post: { params } }, post: ({ params }) => tell(params.photo) } }
    const { app, paths } = await documented(t, map, {}, (app) =>
      app.register(multipart, { attachFieldsToBody: 'keyValues' }),
    )
    t.strictSame(Object.keys(paths['/'].post.requestBody.content), ['multipart/form-data'])
    const body = new FormData()
    body.append('photo', new Blob(['abc'], { type: 'image/png' }), 'a.png')
    t.equal(await (await fetch(await listen(app), { method: 'POST', body })).json(), told)
  }
})

t.test('Swagger 2 still gets its document', async (t) => {
  const app = await build(t, {})
  await app.register(swagger)
  const named = z.object({ n: z.number() }).meta({ id: 'N' })
  await app
    .resources({
      '/a': {
        schemas: { index: { params: named }, update: { params: named, response: named } },
        index: none,
        update: none,
      },
    })
    .ready()
  const document = JSON.parse(JSON.stringify(app.swagger()))
  t.strictSame(document.paths['/a/{id}'].put.responses[200].schema, { $ref: '#/definitions/N' })
  t.match(document.paths['/a'].get.parameters, [{ name: 'n', in: 'query', type: 'number' }])
})
