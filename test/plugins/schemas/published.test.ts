// Schemas load as people and their tools publish them.

import swagger from '@fastify/swagger'
import { Validator } from '@seriousme/openapi-schema-validator'
import { Ajv } from 'ajv'
import t from 'tap'
import Type from 'typebox'
import { build, call, startupError } from '../../helpers.js'
import { integer, object, paramsUnder, string } from './helpers.js'

const to = (name) => ({ $ref: `#/components/schemas/${name}` })
const components = {
  schemas: {
    Owner: object({ name: { ...string, pattern: '^[\\w\\_]+$', faker: 'name' } }),
    Pet: object(
      {
        id: { ...integer, readOnly: true },
        born: { ...integer, format: 'unix-time' },
        weight: {
          type: 'number',
          minimum: 0,
          exclusiveMinimum: true,
          maximum: 9,
          exclusiveMaximum: false,
        },
        owner: { nullable: true, allOf: [to('Owner')] },
        mother: { nullable: true, ...to('Pet') },
      },
      { required: ['id', 'weight'] },
    ),
  },
}
const pet = { $ref: 'api#/components/schemas/Pet' }
const pets = {
  schemas: { post: { body: pet, response: pet } },
  post: ({ body }) => ({ ...body, id: 1, pin: 2 }),
}

t.test("an OpenAPI file's schemas check and filter", async (t) => {
  const app = await build(t, { '/a': pets, '/b': pets })
  app.addSchema({ $id: 'api', components })
  const send = (body) => call(app, 'POST /a', {}, body)
  const mother = { weight: 9, owner: null, mother: null }
  const { body } = await send({
    id: 7,
    weight: 1,
    born: 3,
    owner: { name: 'a_b', admin: true },
    mother,
  })
  t.strictSame(JSON.parse(body), { weight: 1, born: 3, owner: { name: 'a_b' }, mother, id: 1 })
  const { errors } = (await send({ weight: 0, mother: { weight: 10 } })).json()
  t.match(errors, [{ pointer: '#/weight', detail: 'must be > 0' }, { pointer: '#/mother/weight' }])
  t.equal(app.warned.length, 1)
  t.match(app.warned[0], /the format "unix-time", the keyword "faker"/)
})

t.test("its models are models in restmap's own document", async (t) => {
  for (const openapi of ['3.0.3', '3.1.0']) {
    const app = await build(t, {})
    await app.register(swagger, { openapi: { openapi, info: { title: 'a', version: '1' } } })
    await app.addSchema({ $id: 'api', components }).resources({ '/a': pets }).ready()
    const document = app.swagger()
    t.strictSame(Object.keys(document.components.schemas).sort(), [
      'Owner',
      'Pet',
      'PetInput',
      'Problem',
    ])
    t.strictSame(await new Validator().validate(document), { valid: true })
  }
})

t.test('outside components, an unknown keyword is a slip', async (t) => {
  const resource = { schemas: { get: { response: { $ref: 'pet' } } }, get() {} }
  const setUp = (app) =>
    app
      .addSchema({ $id: 'pet', ...object({ a: { writeonly: true } }) })
      .resources({ '/': resource })
  t.match(await startupError(setUp), /unknown keyword: "writeonly"/)
})

t.test('a model with an $id may stand twice in one schema', async (t) => {
  const place = Type.Object({ town: Type.String() }, { $id: 'Place' })
  const send = await paramsUnder(t, { params: Type.Object({ from: place, to: place }) })
  t.strictSame(await send('POST /', { from: { town: 'a', x: 1 }, to: { town: 'b' } }), {
    from: { town: 'a' },
    to: { town: 'b' },
  })
  t.equal(await send('POST /', { from: { town: 'a' }, to: {} }), 422)
})

t.test('each schema is read in its own draft', async (t) => {
  const pair = { type: 'array', items: [integer, string], additionalItems: false }
  const send = await paramsUnder(t, {
    params: object({ old: pair, newer: { $ref: 'newer' }, prefixItems: string }),
  })
  send.app.addSchema({
    $id: 'newer',
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    prefixItems: [integer],
  })
  t.strictSame(await send('POST /', { old: [1, 'a'], newer: [1] }), { old: [1, 'a'], newer: [1] })
  for (const bad of [{ old: [1, 'a', 2] }, { newer: ['a'] }])
    t.equal(await send('POST /', bad), 422)
})

t.test('a subtype may lead back to the union that it is a branch of', async (t) => {
  const kind = (name, more) => ({
    allOf: [{ $ref: '#' }, object({ kind: { const: name }, ...more })],
  })
  const $defs = { cat: kind('cat', { lives: integer }), dog: kind('dog') }
  const send = await paramsUnder(t, {
    params: { $defs, oneOf: [{ $ref: '#/$defs/cat' }, { $ref: '#/$defs/dog' }] },
  })
  t.strictSame(await send('POST /', { kind: 'cat', lives: 9, x: 1 }), { kind: 'cat', lives: 9 })
  t.equal(await send('POST /', { kind: 'cat', lives: 'a' }), 422)
})

t.test('a shared model is compiled once, however many routes and scopes use it', async (t) => {
  const compiled = t.capture(Ajv.prototype, 'compile', Ajv.prototype.compile)
  const app = await build(t, {})
  for (let n = 0; n < 10; n++)
    app.addSchema({ $id: `m${n}`, ...object({ next: { $ref: `m${(n + 1) % 10}` } }) })
  for (let n = 0; n < 10; n++) {
    const schemas = { post: { body: { $ref: `m${n}` }, response: { $ref: `m${n}` } } }
    app.register(async (scope) => scope.resources({ [`/${n}`]: { schemas, post() {} } }))
  }
  await app.ready()
  t.equal(compiled().filter(({ args }) => args[0].properties?.next).length, 10)
})

t.test('a model that was taken on trust is checked again by itself, at any depth', async (t) => {
  const ref = (name) => ({ $ref: `#/$defs/${name}` })
  const $defs = {
    pet: object({ name: string }, { oneOf: [ref('cat')] }),
    cat: { allOf: [ref('pet'), object({ kind: { const: 'cat' } })] },
    box: object({ box: ref('box'), pet: { anyOf: [ref('pet'), ref('cat')] } }),
  }
  const send = await paramsUnder(t, { params: { $defs, ...ref('box') } })
  for (
    let depth = 0, body = { pet: { kind: 'cat', name: 1 } };
    depth < 7;
    depth++, body = { box: body }
  )
    t.equal(await send('POST /', body), 422)
})

t.test('unevaluatedProperties may stand beside a reference that leads back to it', async (t) => {
  const node = object({
    n: integer,
    kids: { type: 'array', items: { $ref: '#', unevaluatedProperties: string } },
  })
  const send = await paramsUnder(t, { params: node })
  t.strictSame(await send('POST /', { kids: [{ n: 1, x: 'a', kids: [] }] }), {
    kids: [{ n: 1, x: 'a', kids: [] }],
  })
  t.equal(await send('POST /', { kids: [{ kids: [{ x: 1 }] }] }), 422)
})
