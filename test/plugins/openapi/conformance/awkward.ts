// An app whose schemas are hard to describe. Its actions answer with what they were given.
import multipart from '@fastify/multipart'
import swagger from '@fastify/swagger'
import { z } from 'zod'
import { build } from '../../../helpers.js'
import { integer, object, string } from '../../schemas/helpers.js'

const text = z.string()
const xml = (schema, keywords) => schema.meta({ xml: keywords })
const attribute = (schema, name?) => xml(schema, { attribute: true, ...(name && { name }) })

const point = z.object({ x: z.int(), y_label: text.optional() }).meta({ id: 'Point' })
const tree = z
  .object({
    name: text,
    get sub_trees() {
      return z.array(tree).optional()
    },
  })
  .meta({ id: 'Tree' })
const pet = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('cat'), lives_left: z.int() }).meta({ id: 'Cat' }),
  z.object({ kind: z.literal('dog'), tricks: z.array(text) }).meta({ id: 'Dog' }),
])
const shared = [
  object({ city: string, zip_code: integer }, { $id: 'Address', required: ['city'] }),
  object(
    {
      id: { ...integer, readOnly: true },
      name: string,
      secret: { ...string, writeOnly: true },
      home: { $ref: 'Address#' },
    },
    { $id: 'Account', required: ['id', 'name', 'secret', 'home'] },
  ),
]

/** Each of these is tried as a query, as a body and as a response. */
const fields = {
  scalars: z.object({
    first_name: text,
    count: z.int(),
    ratio: z.number().positive(),
    on_sale: z.boolean(),
    size: z.enum(['s', 'm']),
    day: z.iso.date(),
  }),
  lists: z.object({ my_tags: z.array(text), ids: z.array(z.int()).optional() }),
  nested: z.object({
    a_box: z.object({ top_left: z.object({ x: z.int() }), tags: z.array(text) }),
  }),
  rows: z.object({ line_items: z.array(z.object({ sku: text, qty: z.int().optional() })) }),
  grid: z.object({ cells: z.array(z.array(z.int())) }),
  references: z.object({ from_point: point, to_point: point, via: z.array(point) }),
  'optional-reference': z.object({ name: text, at: point.optional() }),
  recursive: tree,
  'scalar-union': z.object({ limit: z.union([z.int(), z.literal('all')]) }),
  'object-union': z.object({ my_pet: pet }),
  'mixed-union': z.object({ price: z.union([z.int(), z.object({ max: z.int() })]) }),
  'list-of-unions': z.object({ pets: z.array(pet) }),
  intersection: {
    allOf: [{ $ref: 'Address#' }, object({ floor: integer }, { required: ['floor'] })],
  },
  nullable: z.object({
    note: text.nullable(),
    count: z.int().nullable(),
    size: z.enum(['s', 'm']).nullable(),
  }),
  // In the Rails dialect, an empty element is null where the schema takes that.
  'nullable-list': z.object({ my_tags: z.array(text).min(1).nullable() }),
  'nullable-reference': z.object({ at: point.nullable() }),
  defaults: z.object({
    name: text,
    page: z.int().default(1),
    tags: z.array(text).default(['new']),
    view: z.object({ zoom: z.int().default(2), title: text }),
  }),
  'one-way': { $ref: 'Account#' },
}

/** A document cannot say that `dasherize` respells a record's keys. */
const records = {
  records: z.object({ labels: z.record(text, text), stock: z.record(text, z.int()) }),
  'record-of-objects': z.object({ places: z.record(text, point) }),
  'open-record': z.record(text, z.int()),
}

const money = z.object({ currency: attribute(text, 'Ccy'), value: xml(text, { nodeType: 'text' }) })
const party = z
  .object({ id: attribute(z.int()), name: text })
  .meta({ id: 'Party', xml: { name: 'Party' } })

/** Each of these is tried as a body and as a response. */
const bodies = {
  // A query's parameters are listed one by one, which cannot say that they go together.
  'root-union': pet,
  'bare-list': z.array(point),
  'xml-attributes': xml(
    z.object({ id: attribute(z.int()), is_paid: attribute(z.boolean()), due_on: text.nullable() }),
    { name: 'Bill' },
  ),
  'xml-lists': xml(
    z.object({
      notes: z.array(xml(text, { name: 'note' })),
      codes: z.array(z.int()),
      lines: xml(z.array(xml(z.object({ sku: attribute(text) }), { name: 'Line' })), {
        name: 'Lines',
        wrapped: true,
      }),
      tags: xml(z.array(text), { wrapped: true }),
    }),
    { name: 'Order' },
  ),
  'xml-namespaces': xml(
    z.object({ to: text, seal: xml(text, { namespace: 'urn:example:seal', prefix: 's' }) }),
    { name: 'Letter', namespace: 'urn:example:post' },
  ),
  'xml-text': xml(z.object({ total: money }), { name: 'Invoice' }),
  'xml-references': xml(z.object({ buyer: party, at: point, via: z.array(point) }), {
    name: 'Deal',
  }),
  'xml-union': xml(z.object({ pet }), { name: 'Home' }),
  'xml-keywords-in-rails': z.object({ id: attribute(z.int()), buyer: party }),
}

export async function openAwkward(t, openapi, options = {}) {
  const app = await build(t, {}, options)
  await app.register(swagger, { openapi: { openapi, info: { title: 'Awkward', version: '1' } } })
  for (const schema of shared) app.addSchema(schema)

  let arrived
  const keep = (value) => (arrived = value)
  const echo = ({ params }) => keep(params)

  for (const [name, schema] of Object.entries({
    ...fields,
    ...(!options.xml?.dasherize && records),
  })) {
    const both = { params: schema, response: schema }
    const answer = name === 'one-way' ? (context) => ({ ...echo(context), id: 1 }) : echo
    app.resources({
      [`/${name}`]: { schemas: { get: both, post: both }, get: answer, post: answer },
    })
  }
  for (const [name, schema] of Object.entries(bodies)) {
    const schemas = { post: { body: schema, response: schema } }
    app.resources({ [`/${name}`]: { schemas, post: ({ body }) => keep(body) } })
  }

  const job = z.object({ id: z.int(), title: text, retries: z.int().default(3) })
  const member = job.pick({ id: true })
  const feed = (item, items) => ({
    schemas: { get: { yields: item } },
    async *get({ params }) {
      keep(params)
      yield* items
    },
  })
  app.resources({
    '/jobs': {
      actions: { cancel: 'POST /{id}/cancel', find: 'GET /named/{title}' },
      schemas: {
        create: { params: job.omit({ id: true }), response: job },
        update: { params: job, patch: job.partial().required({ id: true }), response: member },
        destroy: { params: member.extend({ force: z.boolean().optional() }) },
        cancel: {
          params: member.extend({ notify: z.array(text).optional() }),
          body: z.object({ why: text }),
          response: member,
          status: 202,
        },
        find: { params: job.pick({ title: true }), response: job.pick({ title: true }) },
      },
      create: (context) => ({ ...echo(context), id: 1 }),
      update: echo,
      destroy: (context) => void echo(context),
      cancel: ({ params, body }) => keep({ ...params, ...body }),
      find: echo,
    },
    '/stream': feed(point, [{ x: 1, y_label: 'a\nb' }, { x: 2 }]),
    '/stream-of-lists': feed(z.array(z.int()), [[1, 2], []]),
    '/stream-by-schema': feed(party, [{ id: 1, name: 'a' }]),
  })

  await app.register(async (uploads) => {
    await uploads.register(multipart, { attachFieldsToBody: 'keyValues' })
    const upload = (params) => ({
      schemas: { post: { params, status: 204 } },
      post: (context) => void echo(context),
    })
    uploads.resources({
      '/file': upload(z.object({ photo: z.file(), width: z.int(), tags: z.array(text) })),
      '/file-of-a-type': upload(z.object({ photo: z.file().mime(['image/png']) })),
      '/files': upload(z.object({ photos: z.array(z.file()) })),
      '/file-and-object': upload(z.object({ photo: z.file(), at: point })),
      '/file-and-rows': upload(z.object({ photo: z.file(), via: z.array(point) })),
      '/bytes': upload(object({ photo: { ...string, format: 'binary' } }, { required: ['photo'] })),
      '/no-file': upload(z.object({ title: text, at: point })),
    })
  })

  await app.ready()
  return { app, arrived: () => arrived }
}
