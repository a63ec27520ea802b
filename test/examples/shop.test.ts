import { Validator } from '@seriousme/openapi-schema-validator'
import Sqlite from 'libsql'
import t from 'tap'
import { csv } from '../../examples/shop/csv.js'
import { salesReport } from '../../examples/shop/resources/sales-report.js'
import { gate, XML } from '../helpers.js'
import { buy, CARD, eventually, newFile, openShop, outcome } from './helpers.js'

const ids = (response) => response.json().items.map(({ id }) => id)
const statuses = (responses) => responses.map(({ statusCode }) => statusCode).sort()
const daysFromNow = (days) => new Date(Date.now() + days * 86_400_000).toISOString()

t.test('a product posted as JSON and as XML is the same, and reads back in both', async (t) => {
  const { admin, guest } = await openShop(t)
  const sent = { name: '007', description: 'Thé <&>\nnoir', priceCents: 1250, stock: 3 }
  const xml = `<hash><name>007</name><description>Thé &lt;&amp;&gt;\nnoir</description>
    <priceCents>1250</priceCents><stock>3</stock></hash>`
  const created = [
    await admin('POST /products', sent),
    await admin('POST /products', xml, { 'content-type': XML }),
  ]
  for (const [index, response] of created.entries()) {
    const id = 3 + index
    t.equal(response.statusCode, 201)
    t.strictSame(response.json(), { id, ...sent })
    t.strictSame((await guest(`GET ${response.headers.location}`)).json(), { id, ...sent })
    const { body } = await guest(`GET /products/${id}`, undefined, { accept: XML })
    t.match(body, '<name>007</name>')
    t.match(body, '<priceCents type="integer">1250</priceCents>')
    const putBack = await admin(`PUT /products/${id}`, body, { 'content-type': XML })
    t.strictSame(putBack.json(), { id, ...sent })
  }
  const empty = '<hash><name>a</name><description/><priceCents>1</priceCents></hash>'
  t.equal((await admin('POST /products', empty, { 'content-type': XML })).json().description, '')
})

t.test('each role may do what the table says, and no more', async (t) => {
  const shop = await openShop(t)
  for (const [line, ...expected] of [
    ['GET /products', 200, 200, 200],
    ['POST /products', 401, 403, 422],
    ['PATCH /products/1', 401, 403, 200],
    ['DELETE /products/2', 401, 403, 204],
    ['GET /users', 401, 403, 200],
    ['POST /users', 401, 403, 422],
    ['GET /users/2', 401, 200, 200],
    ['PATCH /users/2', 401, 200, 200],
    ['GET /users/3', 401, 403, 200],
    ['PATCH /users/3', 401, 403, 200],
    ['DELETE /users/3', 401, 403, 204],
    ['GET /purchases', 401, 200, 200],
    ['POST /purchases', 401, 422, 422],
    ['POST /purchases/9/cancel', 401, 404, 404],
    ['GET /purchases/9/invoice', 401, 404, 404],
    ['GET /purchases/export', 401, 403, 200],
    ['GET /reports/sales.csv', 401, 403, 200],
  ]) {
    const got = []
    for (const role of ['guest', 'shopper', 'admin']) got.push((await shop[role](line)).statusCode)
    t.same(got, expected, line)
  }
  for (const login of ['admin:wrong', 'nobody:password', 'nobody:']) {
    t.equal((await shop.as(login)('GET /products')).statusCode, 401, login)
  }
  t.strictSame((await shop.guest('GET /session')).json(), {
    user: null,
    permissions: { Products: ['index', 'show'], Session: ['get'] },
  })
})

t.test('a user edits their own record, but not their role', async (t) => {
  const { shopper, admin, as } = await openShop(t)
  const own = (await shopper('GET /users/2')).json()
  const xml = ['<hash><role>admin</role></hash>', { 'content-type': XML }]
  t.equal((await shopper('PATCH /users/2', { role: 'admin' })).statusCode, 403)
  t.equal((await shopper('PUT /users/2', { ...own, role: 'admin' })).statusCode, 403)
  t.equal((await shopper('PATCH /users/2?role=admin')).statusCode, 403)
  t.equal((await shopper('PATCH /users/2', ...xml)).statusCode, 403)
  t.equal((await shopper('PATCH /users/3', { id: 2, password: 'taken over' })).statusCode, 403)
  t.strictSame((await shopper('PUT /users/2', { ...own, passwordHash: 'x' })).json(), own)

  await shopper('PATCH /users/2', { password: 'a new: pässword' })
  t.equal((await shopper('GET /users/2')).statusCode, 401)
  await admin('PATCH /users/2', { role: 'admin' })
  t.equal((await as('shopper:a new: pässword')('GET /users')).statusCode, 200)
})

t.test('no response has a password or its hash', async (t) => {
  const { admin } = await openShop(t)
  for (const format of ['json', 'xml']) {
    const user = { username: `new-${format}`, email: 'new@example.com', password: 'password' }
    for (const response of [
      await admin(`POST /users.${format}`, user),
      await admin(`GET /users.${format}`),
      await admin(`GET /users/2.${format}`),
      await admin(`PATCH /users/2.${format}`, { password: 'password' }),
      await admin(`GET /session.${format}`),
    ]) {
      t.match(response.body, 'username')
      t.notMatch(response.body, /password|scrypt/i)
    }
  }
})

t.test("a purchase charges the shop's price, and only its buyer and admins see it", async (t) => {
  const charges = []
  const gateway = { charge: async (payment) => void charges.push(payment) }
  const { shopper, other, admin } = await openShop(t, { gateway })
  const response = await buy(shopper, { productId: 2, quantity: 3, userId: 3, totalCents: 1 })
  t.has(response.json(), { userId: 2, productName: 'Café mug', totalCents: 5997 })
  t.same(charges, [{ card: CARD, cents: 5997, reference: response.json().reference }])
  t.equal((await other('GET /products/2')).json().stock, 47)

  await buy(other)
  const own = `GET ${response.headers.location}`
  t.same((await shopper(own)).json(), response.json())
  t.equal((await other(own)).statusCode, 404)
  t.has((await other('GET /purchases?userId=2')).json(), { total: 1, items: [{ id: 2 }] })
  t.same(ids(await admin('GET /purchases')), [2, 1])
})

t.test(
  'a card number is not stored, logged or sent back, even when the gateway fails',
  async (t) => {
    const working = await openShop(t)
    const gateway = { charge: ({ card }) => Promise.reject(new Error(`no answer for ${card}`)) }
    const broken = await openShop(t, { gateway })
    for (const [shop, status] of [
      [working, 201],
      [broken, 500],
    ]) {
      const responses = [
        await buy(shop.shopper),
        await shop.shopper(`POST /purchases?productId=1&card=${CARD}`),
      ]
      t.same(statuses(responses), [status, status])
      const stored = [await shop.rows('purchases'), await shop.rows('outbox')]
      t.notMatch(JSON.stringify([stored, shop.logged, responses.map(({ body }) => body)]), CARD)
    }
    t.match(broken.logged.join(), 'no answer for')
    t.same(await broken.rows('purchases'), [])
  },
)

t.test('the report sums sales over a period, as JSON and as CSV', async (t) => {
  const { admin, shopper, db } = await openShop(t)
  const header = '"productId","name","units","revenueCents"\r\n'
  t.equal((await admin('GET /reports/sales.csv')).body, header)
  for (const order of [{ quantity: 2 }, {}, { productId: 2 }]) await buy(shopper, order)
  await db
    .updateTable('purchases')
    .set({ createdAt: daysFromNow(-7) })
    .where('id', '=', 1)
    .execute()
  await admin('PATCH /products/2', { name: '=1+1, "mug"' })

  const report = await admin('GET /reports/sales', undefined, { accept: 'text/csv' })
  t.equal(report.body, `${header}1,"Green tea",3,2550\r\n2,"'=1+1, ""mug""",1,1999\r\n`)
  const day = (await admin('GET /purchases/1')).json().createdAt.slice(0, 10)
  t.strictSame((await admin(`GET /reports/sales?from=${day}&to=${day}`)).json(), [
    { productId: 1, name: 'Green tea', units: 2, revenueCents: 1700 },
  ])
  t.same((await admin(`GET /reports/sales?from=${daysFromNow(1).slice(0, 10)}`)).json(), [])
  t.equal(outcome(await admin('GET /reports/sales.csv?from=soon')), '422 INVALID')
  t.equal((await admin('GET /products', undefined, { accept: 'text/csv' })).statusCode, 406)
})

t.test('CSV keeps text as text, and numbers as numbers', async (t) => {
  const cell = (value) => csv(['a'])([{ a: value }]).slice(5, -2)
  for (const start of '=+-@\t\r') t.equal(cell(`${start}1`), `"'${start}1"`)
  t.same([-5, 1.5, 'a-b\nc', null].map(cell), ['-5', '1.5', '"a-b\nc"', '""'])
})

t.test('a stalled report stalls nothing else, and a failed worker is replaced', async (t) => {
  // The report gets a file of its own here, so that the test can lock it.
  const databaseFile = newFile()
  const source = new Sqlite(databaseFile)
  t.after(() => source.close())
  const { admin, shopper } = await openShop(t, { databaseFile })
  t.equal((await admin('GET /reports/sales')).statusCode, 500, 'it has no tables yet')

  source.exec(`create table products (id, name);
    create table purchases (productId, quantity, totalCents, createdAt, cancelledAt)`)
  t.equal((await admin('GET /reports/sales')).statusCode, 200)

  source.exec('begin exclusive')
  const report = admin('GET /reports/sales').then((response) => response.statusCode)
  await eventually(() => salesReport.stats.inUse === 1)
  t.equal((await buy(shopper)).statusCode, 201)
  t.equal(salesReport.stats.inUse, 1)
  source.exec('commit')
  t.equal(await report, 200)
})

t.test('closing lets a purchase in flight commit', async (t) => {
  const [charging, approved] = [gate(), gate()]
  const shop = await openShop(t, { gateway: { charge: () => (charging.open(), approved) } })
  const response = buy(shop.shopper).then(({ statusCode }) => statusCode)
  await charging
  const closed = shop.close()
  approved.open()
  t.equal(await response, 201)
  await closed
  t.equal((await (await openShop(t, { file: shop.file })).rows('purchases')).length, 1)
})

t.test('the page, Swagger UI and a valid OpenAPI document are served to guests', async (t) => {
  const { guest } = await openShop(t)
  for (const path of ['/', '/docs']) t.match((await guest(`GET ${path}`)).body, /<!doctype html>/i)
  t.equal(outcome(await guest('GET /nothing')), '404 NO_ROUTE')
  const document = (await guest('GET /docs/json')).json()
  t.same(await new Validator().validate(document), { valid: true })
  t.hasProps(document.components.schemas, ['Product', 'User', 'Purchase', 'Invoice'])
  for (const operation of Object.values(document.paths).flatMap(Object.values)) {
    const described = document.tags.some(({ name }) => name === operation.tags[0])
    t.ok(operation.summary && described, `${operation.operationId} has a summary and a known tag`)
  }
  t.same(Object.keys(document.paths).sort(), [
    '/products',
    '/products/{id}',
    '/purchases',
    '/purchases/export',
    '/purchases/{id}',
    '/purchases/{id}/cancel',
    '/purchases/{id}/invoice',
    '/reports/sales',
    '/session',
    '/users',
    '/users/{id}',
  ])
})
