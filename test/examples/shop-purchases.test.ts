import { once } from 'node:events'
import { sql } from 'kysely'
import { fromXml } from 'restmap'
import t from 'tap'
import { invoice } from '../../examples/shop/resources/invoice.js'
import { basic, JSON_TYPE, listen, open, sleep, XML } from '../helpers.js'
import { buy, openShop, outcome } from './helpers.js'

/** As `openShop`, but its callers go through a socket. */
async function serveShop(t, options = {}) {
  const shop = await openShop(t, options)
  const url = await listen(shop.app)
  const as = (username) => async (line, payload?, headers?) => {
    const [method, path] = line.split(' ')
    const type = payload && { 'content-type': JSON_TYPE }
    const response = await fetch(url + path, {
      method,
      headers: { ...basic(`${username}:password`), ...type, ...headers },
      body: JSON.stringify(payload),
    })
    const body = await response.text()
    return {
      statusCode: response.status,
      headers: response.headers,
      body,
      json: () => JSON.parse(body),
    }
  }
  return { ...shop, admin: as('admin'), shopper: as('shopper'), other: as('other') }
}

const addPurchases = (db, count, name = 'Green tea') =>
  sql`with recursive n (i) as (select 1 union all select i + 1 from n where i < ${count})
    insert into purchases (reference, userId, productId, productName, quantity, totalCents, createdAt)
    select 'r' || i, 2 + i % 2, 1, ${name}, 1, 850, '2026-01-01T00:00:00.000Z' from n`.execute(db)

const stock = async (shop) => (await shop.admin('GET /products/1')).json().stock
const charge = async () => {}

t.test('however often it is cancelled, a purchase is refunded and restocked once', async (t) => {
  const refunds = []
  const refund = (payment) => sleep(50).then(() => refunds.push(payment))
  const shop = await serveShop(t, { gateway: { charge, refund } })
  const { shopper, admin } = shop
  const bought = (await buy(shopper, { quantity: 2 })).json()
  t.equal(bought.cancelledAt, null)
  const etag = (await admin('GET /products/1')).headers.get('etag')

  const cancel = (caller) => caller('POST /purchases/1/cancel')
  const responses = await Promise.all([shopper, admin, shopper, admin, shopper].map(cancel))
  responses.push(await cancel(shopper))
  const stored = (await shopper('GET /purchases/1')).json()
  t.type(stored.cancelledAt, 'string')
  for (const response of responses)
    t.strictSame([response.statusCode, response.json()], [200, stored])
  t.strictSame(refunds, [{ cents: 1700, reference: bought.reference }])
  t.equal(await stock(shop), 5)
  t.equal((await admin('PATCH /products/1', { stock: 3 }, { 'if-match': etag })).statusCode, 412)
})

t.test('a failed refund cancels nothing, and can be tried again', async (t) => {
  const gateway = { charge, refund: () => Promise.reject(new Error('no answer')) }
  const shop = await serveShop(t, { gateway })
  const bought = (await buy(shop.shopper)).json()
  t.equal((await shop.shopper('POST /purchases/1/cancel')).statusCode, 500)
  t.same([(await shop.shopper('GET /purchases/1')).json(), await stock(shop)], [bought, 4])

  gateway.refund = async () => {}
  t.equal((await shop.shopper('POST /purchases/1/cancel')).statusCode, 200)
  t.equal(await stock(shop), 5)
})

t.test('a gateway with only `charge` sells, and refuses to cancel', async (t) => {
  const shop = await serveShop(t, { gateway: { charge } })
  const bought = (await buy(shop.shopper)).json()
  t.equal(outcome(await shop.shopper('POST /purchases/1/cancel')), '409 NO_REFUNDS')
  t.same([(await shop.shopper('GET /purchases/1')).json(), await stock(shop)], [bought, 4])
})

t.test("another user's purchase cannot be cancelled, nor its invoice read", async (t) => {
  const shop = await serveShop(t)
  await buy(shop.shopper)
  t.equal(outcome(await shop.other('POST /purchases/1/cancel')), '404 NOT_FOUND')
  t.equal(outcome(await shop.other('GET /purchases/1/invoice')), '404 NOT_FOUND')
  t.equal(await stock(shop), 4)
})

t.test('the report leaves out cancelled purchases', async (t) => {
  const { shopper, admin } = await serveShop(t)
  for (const order of [{ quantity: 2 }, {}, { productId: 2 }]) await buy(shopper, order)
  for (const id of [1, 3]) await shopper(`POST /purchases/${id}/cancel`)
  t.strictSame((await admin('GET /reports/sales')).json(), [
    { productId: 1, name: 'Green tea', units: 1, revenueCents: 850 },
  ])
})

t.test('an invoice is the XML that its schema describes', async (t) => {
  const { shopper, admin } = await serveShop(t)
  await admin('PATCH /products/1', { name: 'Thé <&> co' })
  const { reference, createdAt } = (await buy(shopper, { quantity: 2 })).json()
  const { body } = await shopper('GET /purchases/1/invoice', undefined, { accept: XML })
  t.equal(
    body.slice(body.indexOf('<Invoice')).trim(),
    `<Invoice xmlns="urn:example:shop" reference="${reference}"><issuedAt>${createdAt}</issuedAt>` +
      '<item productId="1" quantity="2">Thé &lt;&amp;&gt; co</item>' +
      '<total currency="USD">1700</total></Invoice>',
  )

  const { cancelledAt } = (await shopper('POST /purchases/1/cancel')).json()
  const read = await fromXml((await admin('GET /purchases/1/invoice.xml')).body, {
    schema: invoice,
  })
  t.has(read, { cancelledAt })
  t.strictSame(read, (await shopper('GET /purchases/1/invoice')).json())
})

t.test('the export has every purchase once, in order, in each format', async (t) => {
  const { admin, db } = await serveShop(t)
  t.strictSame((await admin('GET /purchases/export')).json(), [])
  await addPurchases(db, 1201)
  await db.deleteFrom('purchases').where('id', 'in', [1, 501]).execute()
  await admin('POST /purchases/7/cancel')
  const all = await db.selectFrom('purchases').selectAll().orderBy('id').execute()

  t.equal((await admin('GET /purchases/export')).body, JSON.stringify(all))
  const lines = await admin('GET /purchases/export', undefined, { accept: 'application/x-ndjson' })
  t.equal(lines.body, all.map((row) => `${JSON.stringify(row)}\n`).join(''))
  t.equal((await admin('GET /purchases/export.xml')).body.match(/<reference>/g).length, 1199)
})

t.test('an export that nobody reads holds up no purchase', async (t) => {
  const { app, db, shopper } = await serveShop(t)
  // Far more than a socket's buffers hold.
  await addPurchases(db, 3000, 'x'.repeat(10_000))
  const { authorization } = basic('admin:password')
  const head = `Host: test\r\nAuthorization: ${authorization}\r\nConnection: close`
  const reader = open(app, `GET /purchases/export HTTP/1.1\r\n${head}\r\n\r\n`)
  await once(reader, 'data')
  reader.pause()

  const bought = await buy(shopper)
  t.equal(bought.statusCode, 201)
  reader.resume()
  await reader.ended
  t.ok(reader.text.includes(bought.json().reference), 'the export was still under way')
})
