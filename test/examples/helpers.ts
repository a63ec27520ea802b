import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { simpleParser } from 'mailparser'
import { injectFetch } from 'restmap'
import { createClient } from 'restmap/client'
import { SMTPServer } from 'smtp-server'
import { buildApp, type Shop } from '../../examples/shop/app.js'
import { openDatabase } from '../../examples/shop/db/database.js'
import { testGateway } from '../../examples/shop/gateway.js'
import { hashPassword } from '../../examples/shop/passwords.js'
import { basic, call, sleep } from '../helpers.js'

export const CARD = '4242424242424242'
export const DECLINED = '4000000000000002'

const scratch = mkdtempSync(join(tmpdir(), 'restmap-shop-'))
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }))
let files = 0
export const newFile = (extension = 'db') => join(scratch, `${++files}.${extension}`)

let passwordHash

/** Users 1 to 3, and products 1 and 2, in a database made by the shop's own migrations. */
export async function fixtures(file = newFile()) {
  const db = await openDatabase(file)
  passwordHash ??= await hashPassword('password')
  const users = Object.entries({ admin: 'admin', shopper: 'user', other: 'user' }).map(
    ([username, role]) => ({ username, role, email: `${username}@example.com`, passwordHash }),
  )
  const products = [
    { name: 'Green tea', description: 'Loose leaves', priceCents: 850, stock: 5 },
    { name: 'Café mug', description: 'For tea or coffee', priceCents: 1999, stock: 50 },
  ]
  await db.insertInto('users').values(users).execute()
  await db.insertInto('products').values(products).execute()
  await db.destroy()
  return file
}

/**
 * A shop that closes with the test. `shop.clients.admin.get('/users')` calls it in that role.
 * `shop.admin('GET /users.xml')` does too, for what the typed client would not send.
 */
export async function openShop(t, { file = undefined, ...options } = {}) {
  file ??= await fixtures()
  const db = await openDatabase(file)
  const logged = []
  const logger = { level: 'trace', stream: { write: (line) => logged.push(line) } }
  const app = await buildApp({ db, databaseFile: file, gateway: testGateway, logger, ...options })
  let closing
  const close = () => (closing ??= app.close().then(() => db.destroy()))
  t.after(close)
  await app.ready()

  const as = (login) => (line, payload?, headers?) =>
    call(app, line, { ...(login && basic(login)), ...headers }, payload)
  const client = (username?: string) =>
    createClient<Shop>('', {
      fetch: injectFetch(app),
      headers: username ? basic(`${username}:password`) : {},
    })
  return {
    ...{ app, db, file, logged, close, as },
    clients: {
      guest: client(),
      admin: client('admin'),
      shopper: client('shopper'),
      other: client('other'),
    },
    guest: as(undefined),
    admin: as('admin:password'),
    shopper: as('shopper:password'),
    other: as('other:password'),
    rows: (table) => db.selectFrom(table).selectAll().execute(),
  }
}

export const buy = (caller, order = {}) =>
  caller('POST /purchases', { productId: 1, card: CARD, ...order })

export const outcome = (response) => `${response.statusCode} ${response.json().code}`

/** Waits for a condition that may be async. Only a failing test comes near the limit. */
export async function eventually(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries > 3000) throw new Error(`never came true: ${condition}`)
    await sleep(20)
  }
}

export function makeCertificate() {
  const [keyFile, certFile] = [newFile('key'), newFile('crt')]
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2'.split(' ')
  const names = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1']
  execFileSync('openssl', [...request, ...names, '-keyout', keyFile, '-out', certFile], {
    stdio: 'pipe',
  })
  return { key: readFileSync(keyFile, 'utf8'), cert: readFileSync(certFile, 'utf8'), certFile }
}

/**
 * A real SMTP server on loopback. `received` holds its mail, parsed. While `down`, it turns every
 * connection away but keeps its port, which another process might otherwise take.
 */
export async function smtpServer(t, { key, cert }, { down = false, ...options } = {}) {
  const received = []
  const server = new SMTPServer({
    key,
    cert,
    disableReverseLookup: true,
    closeTimeout: 1000,
    onConnect: (_session, done) =>
      done(down ? Object.assign(new Error('Down'), { responseCode: 421 }) : undefined),
    onAuth: ({ username, password }, _session, done) =>
      password === 'secret' ? done(null, { user: username }) : done(new Error('Wrong password')),
    onData(stream, { secure, envelope }, done) {
      const recipients = envelope.rcptTo.map(({ address }) => address)
      simpleParser(stream).then((mail) => {
        received.push(Object.assign(mail, { secure, recipients }))
        done()
      }, done)
    },
    ...options,
  })
  server.on('error', () => {}) // a client that refuses the certificate hangs up
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve))
  t.after(() => new Promise((resolve) => server.close(resolve)))
  const { port } = server.server.address()
  const url = `${options.secure ? 'smtps' : 'smtp'}://shop:secret@127.0.0.1:${port}`
  return { received, url, recover: () => (down = false) }
}
