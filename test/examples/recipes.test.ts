import { createHmac, generateKeyPairSync } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import { simpleParser } from 'mailparser'
import { createTransport } from 'nodemailer'
import t from 'tap'
import { mailForwarding } from '../../examples/recipes/mail.js'
import { mailingList } from '../../examples/recipes/plugin.js'
import { isAuthentic, signResponses } from '../../examples/recipes/signing.js'
import { paymentWebhook } from '../../examples/recipes/webhook.js'
import { locateCell, sendInvoice } from '../../examples/recipes/xml-client.js'
import { build, call, echo, FORM, JSON_TYPE, listen, post, XML } from '../helpers.js'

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

/** Someone else's server. It gives each `[status, body]` in turn, and keeps what it was sent. */
async function upstream(t, answers) {
  const seen = []
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request
    seen.push({ method, url, headers, body: await text(request) })
    const [status, body] = answers.shift()
    response.writeHead(status, { 'content-type': XML, connection: 'close' }).end(body)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close())
  return { url: `http://127.0.0.1:${server.address().port}/api`, seen }
}

t.test('xml-client: an invoice is posted with its token, and its receipt is read', async (t) => {
  const { url, seen } = await upstream(t, [
    [
      201,
      '<i:Receipt xmlns:i="urn:example:invoicing">\n <i:number>0042</i:number>\n <i:total>19.00</i:total>\n</i:Receipt>',
    ],
    [401, 'Who are you?'],
    [200, '<html><p>Back soon</html>'],
  ])
  const lines = [{ quantity: 2, price: '9.50', description: 'Thé <vert>' }]
  const send = () => sendInvoice(url, 'token', { customer: 'A & B', lines })

  t.strictSame(await send(), { number: '0042', total: '19.00' })
  t.has(seen[0], {
    method: 'POST',
    headers: { authorization: 'Bearer token', 'content-type': XML, accept: XML },
    body: '<?xml version="1.0" encoding="UTF-8"?>\n<Invoice xmlns="urn:example:invoicing"><customer>A &amp; B</customer><lines><line quantity="2" price="9.50">Thé &lt;vert&gt;</line></lines></Invoice>',
  })
  await t.rejects(send(), /answered 401/)
  await t.rejects(send(), { code: 'MALFORMED_XML' })
})

t.test("xml-client: a cell's place, or the reason for none, is read from attributes", async (t) => {
  const failure =
    '<?xml version="1.0" encoding="ISO-8859-1"?><rsp stat="fail"><err info="Non trouvée"/></rsp>'
  const { url, seen } = await upstream(t, [
    [200, '<rsp stat="ok"><cell lon="-13.40" lat="52.5" samples="9"/></rsp>'],
    [200, Buffer.from(failure, 'latin1')],
    [200, '<rsp stat="ok"><cell lat="north" lon="1"/></rsp>'],
  ])
  const locate = () => locateCell(url, { mcc: '262', mnc: '02', lac: '801', cell: '86355' })

  t.strictSame(await locate(), { lat: 52.5, lon: -13.4 })
  t.equal(seen[0].url, '/api?mcc=262&mnc=02&lac=801&cell=86355')
  await t.rejects(locate(), /Non trouvée/)
  await t.rejects(locate(), { code: 'INVALID_XML', errors: [{ pointer: '#/cell/lat' }] })
})

t.test('webhook: only a signed body reaches the action, in any format', async (t) => {
  const paid = []
  const app = await build(t)
  await app.register(paymentWebhook, { secret: 'secret', onPayment: (one) => paid.push(one) })
  const url = await listen(app)
  const signed = (body, secret = 'secret') => ({
    'x-signature': `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`,
  })
  async function deliver(type, body, headers = signed(body), query = '') {
    const init = { method: 'POST', headers: { 'content-type': type, ...headers }, body }
    const response = await fetch(`${url}/payments${query}`, init)
    await response.arrayBuffer()
    return response.status
  }

  const json = '{ "id": "é1", "cents": 850 }'
  for (const [type, body] of [
    [JSON_TYPE, json],
    [XML, '<hash>\n <id>é1</id>\n <cents>850</cents>\n</hash>'],
    [FORM, 'id=%C3%A91&cents=850'],
  ]) {
    t.equal(await deliver(type, body), 204, type)
    t.equal(await deliver(type, body.replace('850', '851'), signed(body)), 403)
    t.equal(await deliver(type, body, signed(body, 'another')), 403)
    t.equal(await deliver(type, body, { 'x-signature': 'short' }), 403)
    t.equal(await deliver(type, body, {}), 403)
    t.strictSame(paid.splice(0), [{ id: 'é1', cents: 850, note: undefined }])
  }

  t.equal(await deliver(JSON_TYPE, '{', {}), 403, 'the check comes before parsing')
  t.equal(await deliver(JSON_TYPE, '{'), 400)
  t.equal(await deliver(FORM, '', {}, '?id=1&cents=1'), 403)
  t.equal(await deliver(FORM, 'id=1', undefined, '?cents=1'), 422)
  t.equal(await deliver(FORM, 'a'.repeat(70_000), {}), 413)
  t.strictSame(paid, [])

  await deliver(JSON_TYPE, json, undefined, '?note=unsigned')
  const zipped = gzipSync(json)
  await deliver(JSON_TYPE, zipped, { ...signed(zipped), 'content-encoding': 'gzip' })
  t.strictSame(paid, Array(2).fill({ id: 'é1', cents: 850, note: undefined }))
})
