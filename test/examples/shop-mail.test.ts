import t from 'tap'
import { smtpMailer } from '../../examples/shop/mail/mailer.js'
import { gate, sleep } from '../helpers.js'
import { buy, eventually, makeCertificate, openShop, smtpServer } from './helpers.js'

const certificate = makeCertificate()
const through = ({ url }) => ({
  mailer: smtpMailer(url, { ca: certificate.cert }),
  mailIntervalMs: 20,
})
const drained = (shop) => eventually(async () => (await shop.rows('outbox')).length === 0)
const failed = (shop) => eventually(() => shop.logged.join().includes('stays in the outbox'))

for (const secure of [true, false]) {
  t.test(`a receipt arrives over ${secure ? 'TLS' : 'STARTTLS'}`, async (t) => {
    const smtp = await smtpServer(t, certificate, { secure })
    const shop = await openShop(t, through(smtp))
    await buy(shop.shopper, { productId: 2, quantity: 3 })
    await drained(shop)
    t.equal(smtp.received.length, 1)
    t.match(smtp.received[0], {
      secure: true,
      recipients: ['shopper@example.com'],
      subject: 'Your receipt for purchase 1',
      text: '3 x Café mug\nTotal: $59.97',
    })
  })
}

t.test('no mail goes to a server with an unknown certificate, or without TLS', async (t) => {
  const clear = { disabledCommands: ['STARTTLS'], allowInsecureAuth: true }
  for (const [smtp, reason] of [
    [await smtpServer(t, makeCertificate()), /self.signed/],
    [await smtpServer(t, certificate, clear), /STARTTLS/],
  ]) {
    const shop = await openShop(t, through(smtp))
    await buy(shop.shopper)
    await failed(shop)
    await shop.close()
    t.match(shop.logged.join(), reason)
    t.notMatch(shop.logged.join(), 'secret')
    t.same(smtp.received, [])
  }
})

t.test('a receipt outlasts an outage and a restart, and arrives once', async (t) => {
  const smtp = await smtpServer(t, certificate, { down: true })
  const before = await openShop(t, through(smtp))
  t.equal((await buy(before.shopper)).statusCode, 201)
  await failed(before)
  await before.close()

  const after = await openShop(t, { ...through(smtp), file: before.file })
  await failed(after)
  smtp.recover()
  await drained(after)
  await after.close()
  t.same(
    smtp.received.map(({ subject }) => subject),
    ['Your receipt for purchase 1'],
  )
})

t.test('a refused address holds up no other mail', async (t) => {
  const onRcptTo = ({ address }, _session, done) =>
    done(address.startsWith('other@') ? new Error('No such mailbox') : undefined)
  const smtp = await smtpServer(t, certificate, { onRcptTo })
  const shop = await openShop(t, through(smtp))
  await buy(shop.other)
  await buy(shop.shopper)
  await eventually(() => smtp.received.length > 0)
  t.same(smtp.received[0].recipients, ['shopper@example.com'])
})

t.test('no header can be injected', async (t) => {
  const smtp = await smtpServer(t, certificate)
  const shop = await openShop(t, through(smtp))
  const bcc = '\r\nBcc: extra@example.com'
  for (const email of [`a@example.com${bcc}`, 'a@example.com, b@example.com', 'a@example.com\n']) {
    t.equal((await shop.shopper('PATCH /users/2', { email })).statusCode, 422)
  }
  await shop.db
    .updateTable('products')
    .set({ name: `Tea${bcc}` })
    .execute()
  await buy(shop.shopper)
  await drained(shop)
  t.same(smtp.received[0].recipients, ['shopper@example.com'])
  t.notMatch(JSON.stringify(smtp.received[0].headerLines), 'extra@')
})

t.test('the job never overlaps itself, and closing waits for it', async (t) => {
  const accepted = gate()
  let sends = 0
  const shop = await openShop(t, { mailer: () => (sends++, accepted), mailIntervalMs: 1 })
  await buy(shop.shopper)
  await buy(shop.shopper)
  await eventually(() => sends > 0)
  await sleep(50)
  t.equal(sends, 1)

  let closed = false
  const closing = shop.close().then(() => (closed = true))
  await sleep(50)
  t.notOk(closed)
  accepted.open()
  await closing

  const next = await openShop(t, { file: shop.file, mailer: async () => sends++ })
  await drained(next)
  t.equal(sends, 2, 'each was sent once')
})

t.test('without a mailer, the receipt goes to the log', async (t) => {
  const shop = await openShop(t, { mailIntervalMs: 20 })
  await buy(shop.shopper)
  await drained(shop)
  t.match(shop.logged.join(), '1 x Green tea')
})
