// Not a *.test.ts, because it needs libxml2's xmllint on PATH. Run it with `npm run test:xmllint`.

import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { test } from 'node:test'
import { fileURLToPath } from 'node:url'
import { createApp } from 'restmap'
import { z } from 'zod'
import { call, XML } from '../helpers.js'

const x = (schema, xml) => schema.meta({ xml })
const money = { namespace: 'urn:example:money', prefix: 'm' }
const amount = z.object({
  currency: x(z.string(), { name: 'Ccy', attribute: true }),
  value: x(z.string(), { nodeType: 'text' }),
})
const line = z.object({
  sku: x(z.string(), { attribute: true }),
  quantity: z.number(),
  price: x(amount, { name: 'Amount', ...money }),
})
const order = x(
  z.object({
    id: x(z.number(), { attribute: true }),
    paid: x(z.boolean(), { attribute: true, ...money }),
    placed: z.date(),
    shipped: z.date().nullable(),
    notes: z.array(x(z.string(), { name: 'note' })),
    lines: x(z.array(x(line, { name: 'line' })), { wrapped: true }),
  }),
  { name: 'Order', namespace: 'urn:example:order' },
)

const AWKWARD = ' <a b="c">&amp; ]]> é📦\r\n\t'
// The keys are not in the schema's order, which is the one that the XSD demands.
const value = {
  lines: [
    { price: { value: '9.50', currency: 'EUR' }, quantity: 2, sku: AWKWARD },
    { price: { value: '100', currency: 'JPY' }, quantity: 1, sku: 'b' },
  ],
  notes: [AWKWARD, ''],
  shipped: null,
  placed: new Date(0),
  paid: false,
  id: 7,
}

async function served(t, result) {
  const app = await createApp({ logger: false })
  t.after(() => app.close())
  app.resources({ '/order': { schemas: { get: { response: order } }, get: () => result } })
  return (await call(app, 'GET /order', { accept: XML })).body
}

const xmllint = (input, ...options) =>
  execFileSync('xmllint', ['--nonet', ...options, '-'], { input, encoding: 'utf8', stdio: 'pipe' })
const XSD = fileURLToPath(new URL('order.xsd', import.meta.url))
const validate = (xml) => xmllint(xml, '--noout', '--schema', XSD)

test('a response is valid by its XSD, with full lists and with empty ones', async (t) => {
  validate(await served(t, value))
  validate(await served(t, { ...value, notes: [], lines: [], shipped: new Date(1) }))
})

test('the XSD refuses a wrong namespace, attribute or text', async (t) => {
  const xml = await served(t, value)
  for (const right of ['urn:example:money', 'urn:example:order', 'Ccy', '9.50']) {
    assert.throws(() => validate(xml.replaceAll(right, 'wrong')), /fails to validate/, right)
  }
})

test('xmllint reads text and attributes as they were given', async (t) => {
  const xml = await served(t, value)
  for (const path of ['//*[local-name()="note"]', '//@sku']) {
    assert.equal(xmllint(xml, '--xpath', `concat(${path}, "|")`).trimEnd(), `${AWKWARD}|`)
  }
})
