// The shop as a front end calls it: through the typed client.

import type { Client, Problem } from 'restmap/client'
import t from 'tap'
import type { Shop } from '../../examples/shop/app.js'
import { sleep } from '../helpers.js'
import { CARD, DECLINED, openShop } from './helpers.js'

const ids = ({ data }: { data?: { items: { id: number }[] } }) => data?.items.map(({ id }) => id)
const statuses = (results: { response: Response }[]) =>
  results.map(({ response }) => response.status).sort()
const outcome = ({ error }: { error?: Problem }) => `${error?.status} ${error?.code}`
const buy = (api: Client<Shop>, order = {}) =>
  api.post('/purchases', { params: { productId: 1, card: CARD, ...order } })
const first = { params: { id: 1 } }

t.test('products are validated, and PATCH changes only what it names', async (t) => {
  const { admin } = (await openShop(t)).clients
  for (const bad of [{ priceCents: 8.5 }, { stock: -1 }, { name: ' ' }, { name: 'a\0b' }]) {
    const result = await admin.patch('/products/{id}', { params: { id: 1, ...bad } })
    t.equal(outcome(result), '422 INVALID', JSON.stringify(bad))
  }
  t.strictSame((await admin.patch('/products/{id}', { params: { id: 1, priceCents: 900 } })).data, {
    id: 1,
    name: 'Green tea',
    description: 'Loose leaves',
    priceCents: 900,
    stock: 5,
  })
  const missing = { params: { id: 9 } }
  for (const path of ['/products/{id}', '/users/{id}'] as const) {
    t.equal(outcome(await admin.get(path, missing)), '404 NOT_FOUND', `GET ${path}`)
    t.equal(outcome(await admin.patch(path, missing)), '404 NOT_FOUND', `PATCH ${path}`)
    t.equal(outcome(await admin.delete(path, missing)), '404 NOT_FOUND', `DELETE ${path}`)
  }
})

t.test('collections come in pages', async (t) => {
  const { guest, admin } = (await openShop(t)).clients
  const second = await guest.get('/products', { params: { perPage: 1, page: 2, q: 'tea' } })
  t.has(second.data, { page: 2, perPage: 1, total: 2 })
  t.same(ids(second), [2])
  t.same(ids(await guest.get('/products', { params: { page: 2 } })), [])
  t.same(ids(await admin.get('/users', { params: { perPage: 2, page: 2 } })), [3])
  t.equal(outcome(await guest.get('/products', { params: { perPage: 101 } })), '422 INVALID')
})

t.test('search follows edits, and its text is never syntax', async (t) => {
  const { guest, admin } = (await openShop(t)).clients
  const search = async (q: string) => ids(await guest.get('/products', { params: { q } }))?.sort()
  for (const [q, found] of [
    ['', [1, 2]],
    ['TEA', [1, 2]],
    ['gre te', [1]],
    ['cafe', [2]],
    ['"green', [1]],
    ['-green\0', [1]],
    ['green OR mug', []],
    ['tea NOT mug', []],
    ['name:green', []],
    ['NEAR(', []],
    ['*', []],
    ["' or 1=1 --", []],
  ] as const) {
    t.same(await search(q), found, JSON.stringify(q))
  }
  await admin.patch('/products/{id}', { params: { id: 1, name: 'Oolong' } })
  await admin.delete('/products/{id}', { params: { id: 2 } })
  t.same([await search('oolong'), await search('green'), await search('mug')], [[1], [], []])
})

t.test('of concurrent edits with one If-Match, one wins', async (t) => {
  const { guest, admin, shopper } = (await openShop(t)).clients
  const read = (headers = {}) => guest.get('/products/{id}', { ...first, headers })
  const tag = async () => (await read()).response.headers.get('etag')!
  const edit = (stock: number, etag: string) =>
    admin.patch('/products/{id}', { params: { id: 1, stock }, headers: { 'if-match': etag } })

  const etag = await tag()
  t.equal((await read({ 'if-none-match': etag })).response.status, 304)
  const edits = await Promise.all([10, 20, 30, 40].map((stock) => edit(stock, etag)))
  t.same(statuses(edits), [200, 412, 412, 412])
  t.same((await read()).data, edits.find(({ error }) => !error)?.data)
  const removal = await admin.delete('/products/{id}', { ...first, headers: { 'if-match': etag } })
  t.equal(outcome(removal), '412 PRECONDITION_FAILED')

  const beforeSale = await tag()
  await buy(shopper)
  t.equal(outcome(await edit(9, beforeSale)), '412 PRECONDITION_FAILED')
})

t.test('what would break the records is a coded 409', async (t) => {
  const { admin, shopper } = (await openShop(t)).clients
  const params = { username: 'twin', email: 'twin@example.com', password: 'password' }
  const twins = await Promise.all([1, 2].map(() => admin.post('/users', { params })))
  t.same(statuses(twins), [201, 409])

  const rename = (username: string) => shopper.patch('/users/{id}', { params: { id: 2, username } })
  t.equal(outcome(await rename('admin')), '409 USERNAME_TAKEN')
  t.equal(outcome(await rename('Admin')), '422 INVALID')
  const demotion = await admin.patch('/users/{id}', { params: { id: 1, role: 'user' } })
  t.equal(outcome(demotion), '409 LAST_ADMIN')
  t.equal(outcome(await admin.delete('/users/{id}', first)), '409 LAST_ADMIN')
  await buy(shopper)
  t.equal(outcome(await admin.delete('/products/{id}', first)), '409 HAS_PURCHASES')
  t.equal(outcome(await admin.delete('/users/{id}', { params: { id: 2 } })), '409 HAS_PURCHASES')
})

t.test('a refused purchase leaves no trace', async (t) => {
  const { clients, rows } = await openShop(t, { mailer: () => Promise.reject(new Error('down')) })
  const { shopper } = clients
  const products = await rows('products')
  t.equal(outcome(await buy(shopper, { card: DECLINED })), '402 CARD_DECLINED')
  t.match((await buy(shopper, { card: '4242424242424241' })).error?.detail, 'not valid')
  t.equal(outcome(await buy(shopper, { quantity: 6 })), '409 OUT_OF_STOCK')
  for (const bad of [{ quantity: -1 }, { productId: 9 }, { card: '42' }]) {
    t.equal(outcome(await buy(shopper, bad)), '422 INVALID')
  }
  t.same(
    [await rows('products'), await rows('purchases'), await rows('outbox')],
    [products, [], []],
  )
})

t.test('concurrent purchases never oversell', async (t) => {
  let charged = 0
  const gateway = { charge: () => sleep(10).then(() => charged++) }
  const { clients, rows } = await openShop(t, { gateway })
  const results = await Promise.all(Array.from({ length: 9 }, () => buy(clients.shopper)))
  t.same(statuses(results), [...Array(5).fill(201), ...Array(4).fill(409)])
  t.same([charged, (await rows('purchases')).length, (await rows('products'))[0].stock], [5, 5, 0])
})

t.test('the export is read as a stream, and the report as rows or as a file', async (t) => {
  const { admin, shopper } = (await openShop(t)).clients
  const bought = [(await buy(shopper)).data, (await buy(shopper, { quantity: 2 })).data]
  const exported = []
  for await (const purchase of (await admin.get('/purchases/export')).data ?? [])
    exported.push(purchase)
  t.strictSame(exported, bought)

  t.equal((await admin.get('/reports/sales')).data?.[0]?.units, 3)
  const { data: csv } = await admin.get('/reports/sales', { headers: { accept: 'text/csv' } })
  t.match(await csv?.text(), '1,"Green tea",3,2550')
})

t.test("the page's import of the client is served", async (t) => {
  const { headers, body } = await (await openShop(t)).guest('GET /restmap-client.js')
  t.match(headers['content-type'], 'text/javascript')
  t.match(body, /export \{\s*createClient\s*\}/)
})
