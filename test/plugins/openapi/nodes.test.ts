// OpenAPI 3.2, as a client that follows its XML object and its `itemSchema` to the letter.
import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import t from 'tap'
import { z } from 'zod'
import { build, listen, XML } from '../../helpers.js'
import { Schemas } from './conformance/schemas.js'

/** The attributes and the content that a value adds to its parent. */
function write(document, schema, value, inferred) {
  const { xml = {}, $ref, allOf = [], anyOf = schema.oneOf } = schema
  if (anyOf) {
    const schemas = new Schemas(document, 'readOnly')
    const branch = anyOf.find((one) => !schemas.misfit(one, value))
    return write(document, branch, value, inferred)
  }
  const byDefault = $ref || (schema.type === 'array' && !xml.wrapped) ? 'none' : 'element'
  const type = xml.nodeType ?? (xml.attribute ? 'attribute' : byDefault)
  const local = (type !== 'none' && xml.name) || inferred
  const name = xml.prefix ? `${xml.prefix}:${local}` : local
  if (type === 'attribute') return [` ${name}="${value}"`, '']
  if (type === 'text') return ['', value]

  const parts = allOf.map((part) => write(document, part, value))
  const component = $ref?.split('/').at(-1)
  if ($ref) parts.push(write(document, document.components.schemas[component], value, component))
  if (schema.items) parts.push(...value.map((item) => write(document, schema.items, item, local)))
  for (const [key, field] of Object.entries(schema.properties ?? {}))
    if (key in value) parts.push(write(document, field, value[key], key))
  if (parts.length === 0 && type === 'element' && typeof value !== 'object') parts.push(['', value])
  const [attributes, content] = [0, 1].map((at) => parts.map((part) => part[at]).join(''))
  if (type === 'none') return [attributes, content]
  if (!local) throw new Error('an element has no name')
  const xmlns = xml.namespace
    ? ` xmlns${xml.prefix ? `:${xml.prefix}` : ''}="${xml.namespace}"`
    : ''
  return ['', `<${name}${xmlns}${attributes}>${content}</${name}>`]
}

async function publish(t, map, options = {}, shared = []) {
  const app = await build(t, {}, options)
  await app.register(swagger, { openapi: { openapi: '3.2.0', info: { title: 'a', version: '1' } } })
  for (const schema of shared) app.addSchema(schema)
  const url = await listen(app.resources(map))
  const document = JSON.parse(JSON.stringify(app.swagger()))
  t.strictSame(await new Validator().validate(structuredClone(document)), { valid: true })
  return { url, document }
}

const x = (schema, xml, id?) => schema.meta({ xml, ...(id && { id }) })
const point = z.object({ x: z.int() }).meta({ id: 'Point' })
const size = z.enum(['s', 'm']).meta({ id: 'Size' })
const party = x(z.object({ id: x(z.int(), { attribute: true }) }), { name: 'party' }, 'Party')
const step = (name) =>
  x(
    z.object({ kind: x(z.literal(name), { nodeType: 'none' }), to: point }),
    { name },
    `${name}Step`,
  )
const pet = z
  .union([z.object({ lives: z.int() }).meta({ id: 'Cat' }), z.object({ tricks: z.int() })])
  .meta({ id: 'Pet' })
const at = { x: 1 }

const CASES = {
  'references by schema': [
    x(
      z.object({
        seller: party,
        buyer: x(party, { name: 'Buyer', prefix: 'b', namespace: 'urn:b' }),
        from: point,
        maybe: point.nullable(),
        agent: x(party.nullable(), { name: 'Agent' }),
        cut: x(size.nullable(), { attribute: true }),
        via: z.array(point),
        stops: x(z.array(x(point, { name: 'stop' })), { wrapped: true }),
        size,
        fit: x(size, { attribute: true }),
        pets: z.array(pet),
        steps: z.array(z.union([step('Walk'), step('Ride')]).meta({ id: 'Step' })),
      }),
      { name: 'deal', namespace: 'urn:deals' },
      'Deal',
    ),
    {
      seller: { id: 1 },
      buyer: { id: 2 },
      from: at,
      maybe: at,
      agent: { id: 3 },
      cut: 's',
      via: [at, at],
      stops: [at],
      size: 's',
      fit: 'm',
      pets: [{ lives: 9 }, { tricks: 2 }],
      steps: [
        { kind: 'Ride', to: at },
        { kind: 'Walk', to: at },
      ],
    },
  ],
  'references in the Rails dialect': [
    z
      .object({
        from_point: point,
        to_point: point.nullable(),
        way_points: z.array(point),
        size,
        pet,
      })
      .meta({ id: 'Trip' }),
    { from_point: at, to_point: at, way_points: [at, at], size: 'm', pet: { lives: 9 } },
  ],
  'a name beside a shared $ref': [
    {
      type: 'object',
      properties: { home: { $ref: 'Address#', xml: { name: 'Home' } }, work: { $ref: 'Address#' } },
      xml: { name: 'person' },
    },
    { home: { city: 'a' }, work: { city: 'b' } },
  ],
}
const address = { $id: 'Address', type: 'object', properties: { city: { type: 'string' } } }

for (const [name, [body, value]] of Object.entries(CASES)) {
  t.test(`the server reads what a 3.2 document says to send: ${name}`, async (t) => {
    const map = { '/': { schemas: { post: { body } }, post: (context) => context.body } }
    const { url, document } = await publish(t, map, { xml: { dasherize: true } }, [address])
    const { schema } = document.paths['/'].post.requestBody.content[XML]
    const [, sent] = write(document, schema, value, undefined)
    const answer = await fetch(url, {
      method: 'POST',
      headers: { 'content-type': XML },
      body: sent,
    })
    t.strictSame(await answer.json(), value, sent)
  })
}

t.test("in 3.2, an event stream's itemSchema describes each event", async (t) => {
  const map = { '/': { schemas: { get: { yields: point } }, get: () => [at] } }
  const { url, document } = await publish(t, map)
  const { schema, itemSchema } = document.paths['/'].get.responses[200].content['text/event-stream']
  const text = await (await fetch(url, { headers: { accept: 'text/event-stream' } })).text()
  const data = /^data: (.*)/m.exec(text)[1]
  const schemas = new Schemas(document, 'writeOnly')
  const { contentMediaType, contentSchema } = itemSchema.properties.data
  t.strictSame([schema, contentMediaType], [undefined, 'application/json'])
  t.equal(schemas.misfit(itemSchema, { data }), undefined)
  t.equal(schemas.misfit(contentSchema, JSON.parse(data)), undefined)
  t.ok(schemas.misfit(contentSchema, { x: 'a' }))
})
