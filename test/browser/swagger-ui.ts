// What a newcomer does first: press "Try it out", then "Execute", and change nothing.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import swagger from '@fastify/swagger'
import swaggerUi from '@fastify/swagger-ui'
import { z } from 'zod'
import { createApp } from 'restmap'
import { FORM, JSON_TYPE, listen, XML } from '../helpers.js'
import { browser } from './chromium.js'

/** Sends Swagger UI's own sample of the schema, and checks what the action gets. */
async function tryOut(t, openapi, { schema, type, options, expected }) {
  const page = await browser.newPage()
  page.setDefaultTimeout(60_000)
  t.after(() => page.close())
  const app = await createApp({ logger: false, ...options })
  t.after(() => app.close())
  await app.register(swagger, { openapi: { openapi, info: { title: 'Samples', version: '1' } } })
  await app.register(swaggerUi, { routePrefix: '/docs', uiConfig: { docExpansion: 'full' } })
  let arrived
  const schemas = { post: { body: schema, response: schema } }
  app.resources({ '/samples': { schemas, post: ({ body }) => (arrived = body) } })
  const url = await listen(app)

  await page.goto(`${url}/docs`)
  await page.getByRole('button', { name: 'Try it out' }).click()
  await page.getByLabel('Request content type').selectOption(type)
  const answer = page.waitForResponse(`${url}/samples`)
  await page.getByRole('button', { name: 'Execute' }).click()
  const response = await answer

  const exchange = `${response.request().postData()}\ngave ${await response.text()}`
  assert.equal(response.request().headers()['content-type'], type)
  assert.equal(response.status(), 200, exchange)
  assert.deepEqual(arrived, expected, exchange)
}

const text = z.string()
const xml = (schema, keywords) => schema.meta({ xml: keywords })
const count = z.int().min(1).max(1)

const maker = z.object({ full_name: text }).meta({ id: 'Maker' })
const product = z
  .object({
    in_stock: z.boolean(),
    count,
    tags: z.array(text),
    made_by: maker,
    sellers: z.array(maker),
  })
  .meta({ id: 'Product' })
const rails = {
  schema: product,
  expected: {
    in_stock: true,
    count: 1,
    tags: ['string'],
    made_by: { full_name: 'string' },
    sellers: [{ full_name: 'string' }],
  },
}

const line = z
  .object({ sku: xml(text, { attribute: true }), count })
  .meta({ id: 'Line', xml: { name: 'Line' } })
const invoice = (fields) =>
  xml(z.object(fields), { name: 'Invoice', namespace: 'urn:example:billing' })

const samples = {
  JSON: { ...rails, type: JSON_TYPE },
  'the Rails dialect': { ...rails, type: XML },
  "the Rails dialect with the app's options": {
    ...rails,
    type: XML,
    options: { xml: { dasherize: true, unwrap: ['request'] } },
  },
  'a form with a list of objects and a nested object': {
    type: FORM,
    schema: z.object({ rows: z.array(maker), box: z.object({ size: z.object({ count }) }) }),
    expected: { rows: [{ full_name: 'string' }], box: { size: { count: 1 } } },
  },
  'a dasherized list that may be null': {
    type: XML,
    options: { xml: { dasherize: true } },
    schema: z.object({ my_tags: z.array(text).nullable() }),
    expected: { my_tags: ['string'] },
  },
  'XML with attributes, a namespace and both kinds of list': {
    type: XML,
    schema: invoice({
      // From 3.0, Swagger UI's sample of an attribute ignores any minimum.
      number: xml(z.int().default(1), { name: 'No', attribute: true }),
      notes: z.array(xml(text, { name: 'note' })),
      lines: xml(z.array(line), { name: 'Lines', wrapped: true }),
    }),
    expected: { number: 1, notes: ['string'], lines: [{ sku: 'string', count: 1 }] },
  },
  'XML with text beside attributes': {
    type: XML,
    schema: invoice({
      total: z.object({
        currency: xml(text, { name: 'Ccy', attribute: true }),
        value: xml(count, { nodeType: 'text' }),
      }),
    }),
    expected: { total: { currency: 'string', value: 1 } },
  },
}

for (const openapi of ['3.0.3', '3.1.0']) {
  for (const [name, sample] of Object.entries(samples)) {
    test(`Swagger UI's sample from ${openapi} arrives, in ${name}`, (t) =>
      tryOut(t, openapi, sample))
  }
}
