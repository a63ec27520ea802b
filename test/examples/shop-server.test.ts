import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import Sqlite from 'libsql'
import t from 'tap'
import { openDatabase } from '../../examples/shop/db/database.js'
import { seed } from '../../examples/shop/db/seed.js'
import { basic } from '../helpers.js'
import { buy, CARD, eventually, makeCertificate, newFile, openShop, smtpServer } from './helpers.js'

async function start(t, env) {
  const args = ['--import=tsx', '--conditions=restmap-source', 'examples/shop/server.ts']
  const child = spawn(process.execPath, args, {
    // tap would count this process's coverage, and misread it, since tsx lays out code differently.
    env: { PATH: process.env.PATH, PORT: '0', _TAPJS_PROCESSINFO_COVERAGE_: '0', ...env },
  })
  t.after(() => child.kill('SIGKILL'))
  const exited = once(child, 'close')
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text))
  await eventually(() => /^curl .*\n/m.test(output) || child.exitCode !== null)
  if (child.exitCode !== null) throw new Error(output)

  const [, login, url] = /^curl -u (\S+) '(.+)'$/m.exec(output)
  const request = (path, init) => fetch(new URL(path, url), { headers: basic(login), ...init })
  return { output, url, request, stop: (signal) => (child.kill(signal), exited) }
}

function firstRelease() {
  const file = newFile()
  const old = new Sqlite(file)
  old.exec(readFileSync(new URL('shop-0.1.sql', import.meta.url), 'utf8'))
  old.close()
  return file
}

t.test('the server seeds once, keeps its data and mail, and stops on a signal', async (t) => {
  const certificate = makeCertificate()
  const smtp = await smtpServer(t, certificate, { down: true })
  const env = {
    DATABASE_FILE: newFile(),
    SMTP_URL: smtp.url,
    NODE_EXTRA_CA_CERTS: certificate.certFile,
  }

  const first = await start(t, env)
  t.match(first.output, /GET +\/reports\/sales +SalesReport +get +pooled +admin/)
  t.match(first.output, 'admin:admin-demo')
  t.match(first.url, /^http:\/\/127\.0\.0\.1:/)
  t.match(await (await first.request(first.url)).text(), 'Green tea')
  const body = new URLSearchParams({ productId: '1', card: CARD })
  t.equal((await first.request('/purchases', { method: 'POST', body })).status, 201)
  const products = await (await first.request('/products')).json()
  t.same(await first.stop('SIGINT'), [0, null])

  smtp.recover()
  const second = await start(t, env)
  t.same(await (await second.request('/products')).json(), products)
  const report = await second.request('/reports/sales', { headers: basic('admin:admin-demo') })
  t.has(await report.json(), [{ name: 'Green tea', units: 3 }])
  await eventually(() => smtp.received.length > 0)
  t.same(await second.stop('SIGTERM'), [0, null])
  t.has(smtp.received, [{ secure: true, recipients: ['shopper@example.com'] }])
})

t.test('a database that the first release wrote still opens', async (t) => {
  const shop = await openShop(t, { file: firstRelease() })
  await seed(shop.db)
  const shopper = shop.as('shopper:shopper-demo')
  t.has((await shopper('GET /products?q=green')).json(), { total: 1, items: [{ stock: 40 }] })
  t.equal((await buy(shopper)).statusCode, 201)
  t.equal((await shopper('GET /purchases')).json().total, 2)
})

t.test('an upgrade keeps every row, and an old purchase can be cancelled', async (t) => {
  const file = firstRelease()
  const old = new Sqlite(file)
  old.exec("insert into outbox values (1, 'shopper@example.com', 'Receipt', 'Thank you', null)")
  const tables = ['products', 'productSearch', 'users', 'purchases', 'outbox']
  const before = tables.map((table) => old.prepare(`select * from ${table}`).all())
  old.close()

  const db = await openDatabase(file)
  for (const [index, table] of tables.entries()) {
    const added = table === 'purchases' ? { cancelledAt: null } : {}
    const expected = before[index].map((row) => ({ ...row, ...added }))
    t.strictSame(await db.selectFrom(table).selectAll().execute(), expected, table)
  }
  await db.destroy()

  const { request } = await start(t, { DATABASE_FILE: file })
  t.match(await (await request('/purchases/1/invoice.xml')).text(), '>1700</total>')
  t.equal((await request('/purchases/1/cancel', { method: 'POST' })).status, 200)
  t.has(await (await request('/products/1')).json(), { stock: 42 })
})

t.test('a new database has the same schema as an upgraded one', async (t) => {
  const schema = async (file) => {
    const { rows } = await openShop(t, { file })
    const entries = (await rows('sqlite_schema')).filter(({ name }) => !name.startsWith('sqlite_'))
    return Object.fromEntries(entries.map(({ name, sql }) => [name, sql?.replace(/\s+/g, ' ')]))
  }
  t.strictSame(await schema(newFile()), await schema(firstRelease()), 'so migrations only append')
})
