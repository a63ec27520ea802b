import { generateKeyPairSync } from 'node:crypto'
import { Readable } from 'node:stream'
import { simpleParser } from 'mailparser'
import { createTransport } from 'nodemailer'
import t from 'tap'
import { mailForwarding } from '../../examples/recipes/mail.js'
import { mailingList } from '../../examples/recipes/plugin.js'
import { isAuthentic, signResponses } from '../../examples/recipes/signing.js'
import { build, call, echo, JSON_TYPE, listen, post, XML } from '../helpers.js'

t.test('mail: attachments are listed, and the mail is forwarded whole', async (t) => {
  const composer = createTransport({ streamTransport: true, buffer: true, newline: 'windows' })
  const sent = []
  const transport = { sendMail: async (mail) => sent.push(await composer.sendMail(mail)) }
  const app = await build(t)
  await app.register(mailForwarding, { transport, from: 'app@example.com', to: 'desk@example.com' })

  const bytes = Buffer.from([0, 255, 128, 10])
  const { message } = await composer.sendMail({
    from: 'sender@example.com',
    subject: 'Résumé',
    text: 'See the file.',
    attachments: [{ filename: 'scan é.png', content: bytes }],
  })
  t.strictSame((await post(app, '/forwards', 'message/rfc822', message)).json(), {
    subject: 'Résumé',
    attachments: [{ filename: 'scan é.png', contentType: 'image/png', size: 4 }],
  })
  const forward = await simpleParser(sent[0].message)
  t.equal(forward.subject, 'Fwd: Résumé')
  t.equal(forward.attachments[0].contentType, 'message/rfc822')
  t.same((await simpleParser(forward.attachments[0].content)).attachments[0].content, bytes)

  const injected = 'Subject: =?utf-8?Q?a=0D=0ABcc:_extra@example.com?=\r\n\r\nHello'
  await post(app, '/forwards?to=extra@example.com', 'message/rfc822', injected)
  t.same(sent[1].envelope.to, ['desk@example.com'])
  t.notOk((await simpleParser(sent[1].message)).headers.has('bcc'))

  const forged = { source: 'x', subject: 'x', attachments: [] }
  t.equal((await post(app, '/forwards', JSON_TYPE, forged)).statusCode, 415)
  t.equal((await post(app, '/forwards', 'message/rfc822', '')).statusCode, 415)
  t.equal(sent.length, 2)
})

t.test('signing: the public key verifies the bytes that were sent, and no others', async (t) => {
  const [keys, others] = [1, 2].map(() => generateKeyPairSync('rsa', { modulusLength: 2048 }))
  const app = await build(t, {
    '/price': { get: () => ({ name: 'Thé', cents: 850 }) },
    '/bytes': { get: () => Buffer.from([0, 255]) },
    '/stream': { get: () => Readable.from(['a', 'b']) },
  })
  signResponses(app, keys.privateKey)
  const url = await listen(app)

  for (const [path, accept] of [
    ['/price', JSON_TYPE],
    ['/price', XML],
    ['/bytes', '*/*'],
    ['/missing', XML],
  ]) {
    const response = await fetch(url + path, { headers: { accept } })
    const body = Buffer.from(await response.arrayBuffer())
    const signature = response.headers.get('body-signature')
    t.ok(isAuthentic(body, signature, keys.publicKey), `${path} as ${accept}`)
    t.notOk(isAuthentic(body.subarray(1), signature, keys.publicKey))
    t.notOk(isAuthentic(body, signature, others.publicKey))
  }
  const stream = await call(app, 'GET /stream')
  t.equal(stream.body, 'ab')
  t.notOk(isAuthentic(stream.rawPayload, stream.headers['body-signature'], keys.publicKey))
})

t.test('plugin: its resource, parser and rescue handler work, in its scope alone', async (t) => {
  const LIST = 'text/x-address-list'
  let thrown
  const app = await build(t, { '/echo': echo, '/rethrow': { get: () => thrown } })
  app.addHook('onError', async (_request, _reply, error) => void (thrown ??= error))
  await app.register(mailingList, { prefix: '/news', members: new Set() })

  const added = await post(app, '/news/members', LIST, 'a@example.com\nb@example.com\n')
  t.same([added.statusCode, added.json()], [201, { count: 2 }])
  const again = await post(app, '/news/members', JSON_TYPE, { addresses: ['b@example.com'] })
  t.has(again.json(), { status: 409, detail: 'b@example.com is on the list already.' })
  t.equal((await post(app, '/news/members', LIST, 'nonsense')).statusCode, 422)
  t.same((await call(app, 'GET /news/members')).json(), ['a@example.com', 'b@example.com'])

  t.equal((await call(app, 'GET /members')).statusCode, 404)
  t.equal((await post(app, '/echo', LIST, 'a@example.com')).statusCode, 415)
  t.equal(thrown.constructor.name, 'AlreadySubscribed')
  t.equal((await call(app, 'GET /rethrow')).statusCode, 500)
})
