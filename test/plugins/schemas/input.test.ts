import multipart from '@fastify/multipart'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as zod3 } from 'zod/v3'
import { call, FORM, listen, sleep, XML } from '../../helpers.js'
import { integer, object, paramsUnder, string } from './helpers.js'

t.test('an async check runs once, and its rejection is a 500', async (t) => {
  let calls = 0
  const check = async (text) => (
    calls++,
    text === 'down' ? Promise.reject(new Error('down')) : text !== 'bad'
  )
  for (const params of [
    z.object({ a: z.string().refine(check) }),
    z.object({ a: z.lazy(() => z.string().refine(check)) }),
    mini.object({ a: mini.string().check(mini.refine(check)) }),
    zod3.object({ a: zod3.string().refine(check) }),
  ]) {
    const send = await paramsUnder(t, { params })
    calls = 0
    t.strictSame(
      [await send('GET /?a=ok'), await send('GET /?a=bad'), await send('GET /?a=down'), calls],
      [{ a: 'ok' }, 422, 500, 3],
    )
  }
})

t.test('a check that zod abandons does not end the process', async (t) => {
  const late = (ms) => async () => (await sleep(ms), Promise.reject(new Error('down')))
  const jam = () => JSON.parse('{')
  for (const [params, expected] of [
    [z.object({ a: z.string().refine(late(9)).refine(late(1)) }), 500],
    [z.object({ a: z.string().refine(late(1)), b: z.string().refine(jam) }), 500],
    [zod3.object({ a: zod3.string().refine(late(9)), b: zod3.string().refine(late(1)) }), 500],
    [z.object({ a: z.union([z.string().transform(late(1)), z.string()]) }), { a: 'a' }],
  ]) {
    t.strictSame(await (await paramsUnder(t, { params }))('GET /?a=a&b=b'), expected)
  }
  await sleep(20)
})

t.test('$async lets no bad input in', async (t) => {
  const send = await paramsUnder(t, { params: object({ n: integer }, { $async: true }) })
  t.strictSame([await send('GET /?n=x'), await send('GET /?n=1')], [422, { n: 1 }])
})

t.test("the query cannot give a key of the body's schema", async (t) => {
  const role = z.enum(['user']).optional()
  for (const schemas of [
    { body: z.object({ role }) },
    { body: z.union([z.object({ role }), z.object({ a: z.string() })]) },
    { body: z.object({ role }), params: z.looseObject({}) },
    { body: v.object({ role: v.optional(v.literal('user')) }) },
    { body: zod3.object({ role: zod3.literal('user').optional() }).refine(() => true) },
    { body: object({ role: { const: 'user' } }) },
  ]) {
    t.strictSame(await (await paramsUnder(t, schemas))('PUT /at/1?role=admin&dry=1', {}), {
      dry: '1',
      id: '1',
    })
  }
})

t.test('PATCH takes back defaults, and nothing else', async (t) => {
  class Money {
    constructor(readonly cents) {}
  }
  const send = await paramsUnder(t, {
    params: z.object({
      at: z.object({ ms: z.number() }).transform(({ ms }) => new Date(ms)),
      price: z.object({ cents: z.number() }).transform(({ cents }) => new Money(cents)),
      name: z
        .object({ text: z.string(), slug: z.string().optional() })
        .transform((name) => ({ ...name, slug: name.text })),
      size: z.object({ unit: z.string().trim().transform(String).default('cm') }).readonly(),
    }),
  })
  const sent = { at: { ms: 7 }, price: { cents: 1 }, name: { text: 'a' }, size: {} }
  const kept = { at: new Date(7), price: new Money(1), name: { text: 'a', slug: 'a' } }
  t.strictSame(await send('PUT /', sent), { ...kept, size: { unit: 'cm' } })
  t.strictSame(await send('PATCH /', sent), { ...kept, size: {} })
})

t.test("params is the library's own output", async (t) => {
  const rename = ({ old }) => ({ fresh: old })
  for (const params of [
    toStandardJsonSchema(v.pipe(v.object({ old: v.number() }), v.transform(rename))),
    type({ old: 'number' }).pipe(rename),
    z.object({ old: z.number() }).transform(rename).readonly(),
    z.preprocess(rename, z.object({ fresh: z.number() })),
  ]) {
    const send = await paramsUnder(t, { params })
    t.strictSame(await send('PATCH /', { old: 1, admin: true }), { fresh: 1 })
    t.strictSame(await send('PUT /at/9', 'old=1', FORM), { fresh: 1, id: '9' })
  }
})

t.test(
  'preprocess gets the text as it was sent, and what it leaves as text is fitted',
  async (t) => {
    const send = await paramsUnder(t, {
      params: z.object({
        open: z.preprocess((text) => text === 'true', z.boolean()),
        ids: z.preprocess((text) => String(text).split(','), z.array(z.number())),
        n: z.preprocess((text) => text || undefined, z.number().optional()),
      }),
    })
    t.strictSame(await send('GET /?open=true&ids=1,2&n=3'), { open: true, ids: [1, 2], n: 3 })
    t.equal(await send('POST /', { open: 'true', ids: '1', n: 3 }), 422, 'JSON is not fitted')
  },
)

t.test('text is read as its callers write it', async (t) => {
  const send = await paramsUnder(t, {
    params: z
      .object({
        flag: z.boolean(),
        loose: z.coerce.boolean(),
        ids: z.array(z.number()),
        tags: z.array(z.string()),
        sizes: z.set(z.enum(['s', 'm'])),
        from: z.date(),
        id: z.bigint(),
      })
      .partial(),
  })
  const from = '2031-04-05T06:07:08Z'
  t.strictSame(await send('GET /?flag=False&loose=FALSE'), { flag: false, loose: false })
  t.strictSame(await send('GET /?ids=1,2&tags=a,b&sizes=s,m'), {
    ids: [1, 2],
    tags: ['a,b'],
    sizes: new Set(['s', 'm']),
  })
  t.strictSame(await send(`GET /?from=${from}`), { from: new Date(from) })
  t.strictSame(await send('POST /', { from, id: 12 }), { from: new Date(from), id: 12n })
  t.strictSame(await send('PUT /at/9007199254740993'), { id: 9007199254740993n })
  for (const bad of ['from=2031-02-30', 'from=2031-04-05T06:07', 'from=7', 'id=1.5', 'ids=1,x'])
    t.equal(await send(`GET /?${bad}`), 422, bad)
  for (const params of [
    type({ from: 'Date', id: 'bigint' }),
    toStandardJsonSchema(v.object({ from: v.date(), id: v.bigint() })),
  ])
    t.strictSame(await (await paramsUnder(t, { params }))(`PUT /at/1?from=${from}`), {
      from: new Date(from),
      id: 1n,
    })
})

t.test('a key that any condition names is kept', async (t) => {
  const is = (kind) => object({ kind: { const: kind } })
  const send = await paramsUnder(t, {
    params: object(
      { kind: string, to: object({ town: string }) },
      {
        if: is('a'),
        then: { required: ['why'] },
        else: {
          if: is('b'),
          then: object({ b: integer }),
          else: object({ c: integer, to: object({ zip: integer }) }),
        },
        allOf: [{ if: object({ rush: { const: true } }, { required: ['rush'] }), then: true }],
        dependentRequired: { card: ['cvc'] },
      },
    ),
  })
  for (const sent of [
    { kind: 'a', why: 'w', rush: false },
    { kind: 'b', b: 1, card: '1', cvc: '2' },
    { kind: 'c', c: 1, to: { zip: 1 } },
  ])
    t.strictSame(await send('POST /', { ...sent, admin: true }), sent)
  t.strictSame(await send('GET /?kind=c&c=1&rush=true&to[zip]=1'), {
    kind: 'c',
    c: 1,
    rush: true,
    to: { zip: 1 },
  })
})

t.test('multipleOf holds for large amounts', async (t) => {
  const send = await paramsUnder(t, { params: object({ n: { type: 'number', multipleOf: 0.01 } }) })
  for (const n of [111848.18, 98765432109.87, 0.07])
    t.strictSame(await send('POST /', { n }), { n })
  for (const n of [111848.185, 0.001]) t.equal(await send('POST /', { n }), 422)
})

t.test('a readOnly field is not required, and is dropped unless it is in the path', async (t) => {
  const send = await paramsUnder(t, {
    params: { allOf: [{ $ref: 'base' }, { required: ['id', 'at'] }] },
  })
  send.app.addSchema(
    object(
      { id: { ...integer, readOnly: true }, at: { ...string, readOnly: true }, n: integer },
      { $id: 'base', required: ['at'] },
    ),
  )
  t.strictSame(await send('POST /', { n: 1 }), { n: 1 })
  t.strictSame(await send('POST /', { n: 1, id: 2, at: 'x' }), { n: 1 })
  t.strictSame(await send('PUT /at/3', { id: 2 }), { id: 3 })
  const frozen = await paramsUnder(t, {
    params: z.object({ a: z.array(z.number()).readonly().optional() }),
  })
  t.strictSame(await frozen('POST /', { a: [1] }), { a: [1] })
})

t.test('multipart fields have the bracket syntax', async (t) => {
  const send = await paramsUnder(t, {
    params: z.object({
      tags: z.array(z.string()),
      place: z.object({ town: z.string() }),
      rows: z.array(z.object({ a: z.number(), b: z.number() })),
    }),
  })
  await send.app.register(multipart, { attachFieldsToBody: 'keyValues' })
  const form = async (pairs) => {
    const data = new FormData()
    for (const [name, value] of new URLSearchParams(pairs)) data.append(name, value)
    const encoded = new Response(data)
    return send('POST /', await encoded.text(), encoded.headers.get('content-type'))
  }
  const pairs = 'tags[]=a&place[town]=b&rows[][a]=1&rows[][b]=2&rows[][a]=3'
  t.strictSame(await form(`${pairs}&rows[][b]=4`), {
    tags: ['a'],
    place: { town: 'b' },
    rows: [
      { a: 1, b: 2 },
      { a: 3, b: 4 },
    ],
  })
  t.equal(await form(pairs), 400)
})

t.test("a character that Node's table lacks is refused, not garbled", async (t) => {
  const send = await paramsUnder(t, {})
  const url = await listen(send.app)
  t.strictSame(await send('POST /', 'a=%B0%A1', `${FORM}; charset=euc-kr`), { a: '가' })
  const answer = await send('POST /', 'a=%8C%63', `${FORM}; charset=euc-kr`)
  t.ok(answer === 400 || answer.a === '\uB620')
  t.equal((await fetch(`${url}/?a=%8C`)).status, 400)
})

t.test('JSON:API names a bad parameter of the URL', async (t) => {
  const params = z.object({ n: z.number(), page: z.object({ size: z.number() }).optional() })
  const { app } = await paramsUnder(t, { params }, { errorFormat: 'jsonapi' })
  const sources = async (line, body?) =>
    (await call(app, line, {}, body)).json().errors.map((error) => error.source)
  t.strictSame(await sources('GET /'), [{ parameter: 'n' }])
  t.strictSame(await sources('POST /?page[size]=x', { n: 'x' }), [
    { pointer: '/data/attributes/n' },
    { parameter: 'page[size]' },
  ])
})

t.test("the Rails dialect's attributes are fitted", async (t) => {
  const send = await paramsUnder(t, {
    params: z
      .object({
        tags: z.array(z.string()),
        lines: z.array(z.object({ sku: z.string() })),
        title: z.string(),
        n: z.number(),
        a: z.string().nullable(),
        id: z.object({ scheme: z.string().optional(), '#text': z.string() }),
      })
      .partial(),
  })
  for (const [xml, params] of [
    ['<tags count="0"/>', { tags: [] }],
    ['<tags count="1"><tag lang="en">a</tag></tags>', { tags: ['a'] }],
    ['<lines count="1"><line><sku>a</sku></line></lines>', { lines: [{ sku: 'a' }] }],
    ['<lines count="1"><line sku="a"/></lines>', { lines: [{ sku: 'a' }] }],
    ['<lines sku="a"/>', { lines: [{ sku: 'a' }] }],
    ['<title type="text">Hi</title><n unit="kg">2</n>', { title: 'Hi', n: 2 }],
    ['<id>7</id>', { id: { '#text': '7' } }],
    ['<a nil="nil"></a>', { a: null }],
    ['<title href="lost"/>', 422],
  ]) {
    t.strictSame(await send('POST /', `<hash>${xml}</hash>`, XML), params, xml)
  }
  let body
  const list = await paramsUnder(t, {
    body: z.array(z.object({ n: z.number() })).transform((rows) => (body = rows)),
  })
  for (const [xml, rows] of [
    ['<ArrayOfP/>', []],
    ['<ArrayOfP xmlns:i="a">\n</ArrayOfP>', []],
    ['<ArrayOfP><P><n>1</n></P></ArrayOfP>', [{ n: 1 }]],
  ]) {
    t.strictSame([await list('POST /', xml, XML), body], [{}, rows], xml)
  }
})

t.test('PATCH takes back a default that is made anew, and one of a record', async (t) => {
  let made = 0
  const send = await paramsUnder(t, {
    params: z.object({
      a: z.preprocess((one) => one, z.object({ id: z.number().default(() => made++) })),
      b: z.record(z.enum(['x', 'y']), z.number().default(0)),
    }),
  })
  t.strictSame(await send('PATCH /', { a: {}, b: { x: 1 } }), { a: {}, b: { x: 1 } })
})

t.test('a list of such lists is refused, not wrapped for ever', async (t) => {
  const nested = z.lazy(() => z.number().or(z.array(nested)))
  t.equal(await (await paramsUnder(t, { params: z.object({ a: nested }) }))('GET /?a=x'), 422)
})
