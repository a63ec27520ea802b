import t from 'tap'
import { z } from 'zod'
import { fromXml, HttpError, Invalid, NotFound, toXml } from 'restmap'
import {
  build,
  call,
  JSON_TYPE,
  listen,
  post,
  raw,
  startupError,
  thrower,
  XML,
} from '../../helpers.js'
import { object, string } from '../schemas/helpers.js'

const x = (schema, xml) => schema.meta({ xml })
const text = z.string()
const bare = (xml) => xml.replace('<?xml version="1.0" encoding="UTF-8"?>\n', '')
const XSI = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"'

const amount = z.object({
  currency: x(text, { name: 'Ccy', attribute: true }),
  value: x(text, { nodeType: 'text' }),
})
const invoice = x(z.object({ total: amount, notes: z.array(x(text, { name: 'note' })) }), {
  name: 'Invoice',
  namespace: 'urn:example:billing',
})
const root = (fields) => x(z.object(fields), { name: 'r' })

t.test('a value is written by its schema, and read back', async (t) => {
  const say = x(
    z.object({ loop: x(z.number(), { attribute: true }), words: x(text, { nodeType: 'text' }) }),
    { name: 'Say' },
  )
  const dial = x(z.object({ to: text }), { name: 'Dial' })
  const tree = x(
    z.object({
      n: z.number(),
      get kids() {
        return z.array(tree)
      },
    }),
    { name: 'tree' },
  )
  for (const [schema, value, xml] of [
    [
      invoice,
      { notes: ['a', 'b'], total: { currency: 'EUR', value: '9.50' } },
      '<Invoice xmlns="urn:example:billing"><total Ccy="EUR">9.50</total><note>a</note><note>b</note></Invoice>',
    ],
    [
      root({ Contents: z.array(z.object({ Key: text })) }),
      { Contents: [{ Key: 'a' }, { Key: 'b' }] },
      '<r><Contents><Key>a</Key></Contents><Contents><Key>b</Key></Contents></r>',
    ],
    [
      x(z.array(x(z.object({ id: z.number() }), { name: 'item' })), { name: 'List' }),
      [{ id: 1 }],
      '<List><item><id>1</id></item></List>',
    ],
    [
      root({ tags: x(z.array(text), { wrapped: true }), more: z.array(text) }),
      { tags: [], more: [] },
      '<r><tags/></r>',
    ],
    [say, { loop: 2, words: 'hi' }, '<Say loop="2">hi</Say>'],
    [
      root({ title: x(text, { name: 'Title' }).optional() }),
      { title: 'x' },
      '<r><Title>x</Title></r>',
    ],
    [
      root({ title: text, media: x(text, { name: 'title', prefix: 'm', namespace: 'urn:m' }) }),
      { title: 'A', media: 'B' },
      '<r xmlns:m="urn:m"><title>A</title><m:title>B</m:title></r>',
    ],
    [
      root({ a: text.nullable(), b: x(text.nullable(), { attribute: true }), c: text.nullable() }),
      { a: null, b: null, c: '' },
      `<r><a ${XSI} xsi:nil="true"/><c/></r>`,
    ],
    [
      root({
        type: x(text, { attribute: true }),
        kind: x(text, { name: 'type', prefix: 'xsi', attribute: true }),
        lang: x(text, { name: 'xml:lang', attribute: true }),
      }),
      { type: 'array', kind: 'K', lang: 'en' },
      `<r type="array" ${XSI} xsi:type="K" xml:lang="en"/>`,
    ],
    [
      root({ a: x(text, { attribute: true }), b: x(text, { nodeType: 'cdata' }) }),
      { a: '"\n<', b: ']]>\r' },
      '<r a="&quot;&#10;&lt;"><![CDATA[]]]]><![CDATA[>]]>&#13;<![CDATA[]]></r>',
    ],
    [
      root({
        flat: x(z.object({ a: text }), { nodeType: 'none' }),
        counts: z.record(text, z.number()),
      }),
      { flat: { a: '1' }, counts: { 'a b': 1 } },
      '<r><a>1</a><counts><a_x0020_b>1</a_x0020_b></counts></r>',
    ],
    [
      root({ verbs: z.array(z.union([say, dial])) }),
      { verbs: [{ to: '1' }, { loop: 1, words: 'a' }] },
      '<r><Dial><to>1</to></Dial><Say loop="1">a</Say></r>',
    ],
    [tree, { n: 1, kids: [{ n: 2, kids: [] }] }, '<tree><n>1</n><tree><n>2</n></tree></tree>'],
    [
      root({ at: z.date(), on: z.boolean(), any: z.any() }),
      { at: new Date(0), on: false, any: { a: ['1', '2'] } },
      '<r><at>1970-01-01T00:00:00.000Z</at><on>false</on><any><a>1</a><a>2</a></any></r>',
    ],
    [
      object({ id: { ...string, readOnly: true } }, { xml: { name: 'pet' } }),
      { id: '1' },
      '<pet><id>1</id></pet>',
    ],
  ]) {
    t.equal(bare(toXml(value, { schema })), xml)
    t.strictSame(await fromXml(Buffer.from(xml), { schema }), value, xml)
  }
})

t.test('a resource reads and writes by its schema, in XML alone', async (t) => {
  const app = await build(
    t,
    {
      '/a': {
        schemas: { post: { params: invoice, response: invoice } },
        post: ({ params }) => ({ ...params, cost: 1 }),
      },
    },
    { extensions: true },
  )
  const url = await listen(app)
  const send = (body, path = '/a') =>
    fetch(url + path, { method: 'POST', headers: { 'content-type': XML }, body })
  const value = { total: { currency: 'EUR', value: '1' }, notes: [] }
  const sent =
    '<b:Invoice xmlns:b="urn:example:billing">\n <b:total Ccy="EUR">1</b:total>\n</b:Invoice>'
  t.strictSame(await (await send(sent)).json(), value)
  t.equal(
    bare(await (await send(sent, '/a.xml')).text()),
    '<Invoice xmlns="urn:example:billing"><total Ccy="EUR">1</total></Invoice>',
  )
  t.strictSame(
    await (
      await send('<hash><total><currency>EUR</currency><value>1</value></total><notes/></hash>')
    ).json(),
    value,
  )
  t.match(await (await send('<Invoice/>')).json(), {
    status: 422,
    detail: '<Invoice xmlns="urn:example:billing">',
  })
  t.match(await (await send(sent.replace('Ccy', 'ccy'))).json(), {
    errors: [{ pointer: '#/total/currency' }],
  })
})

t.test("a stream's items are written by their schema", async (t) => {
  const yields = root({ id: x(z.number(), { attribute: true }) })
  for (const get of [() => [{ id: 1 }], () => new Set([{ id: 1 }])]) {
    const app = await build(t, { '/': { schemas: { get: { yields } }, get } })
    t.equal(
      bare((await call(app, 'GET /', { accept: XML })).body),
      '<objects><r id="1"/></objects>',
    )
  }
})

t.test('an annotation that cannot work is reported at start-up', async (t) => {
  for (const [fields, message] of [
    [
      { a: x(amount, { attribute: true }) },
      /"a" is an object, which cannot be an attribute. Make it an element/,
    ],
    [
      { a: text, b: z.array(x(text, { name: 'a' })) },
      /two fields, "a" and "b", for the element "a"/,
    ],
    [{ a: x(text, { name: 'a b' }) }, /which XML does not allow/],
    [{ a: x(text, { prefix: 'p' }) }, /Give it a "namespace"/],
    [{ a: x(text, { atribute: true }) }, /Write "attribute"/],
  ]) {
    const app = await build(t, {
      '/': { name: 'Bills', schemas: { get: { response: root(fields) } }, get: () => ({}) },
    })
    t.match((await call(app, 'GET /', { accept: XML })).body, '<hash')
    t.match(app.warned, [message])
    t.match(app.warned, [/Bills at/])
    t.throws(() => toXml({}, { schema: root(fields) }), message)
  }
})

t.test('fromXml and toXml speak the Rails dialect too, and throw no HttpError', async (t) => {
  const xml = toXml({ first_name: 'a' }, { root: 'person', dasherize: true })
  t.equal(bare(xml), '<person><first-name>a</first-name></person>')
  t.strictSame(await fromXml(xml, { unwrap: true, dasherize: true }), { first_name: 'a' })
  for (const [document, options, code] of [
    ['<a>', {}, 'MALFORMED_XML'],
    ['<a><b><c><d/></c></b></a>', { limits: { depth: 1 } }, 'MALFORMED_XML'],
    ['<other/>', { schema: invoice }, 'INVALID_XML'],
    ['<hash/>', { schema: amount }, 'INVALID_XML'],
  ]) {
    const error = await fromXml(document, options).catch((thrown) => thrown)
    t.strictSame(
      [error instanceof HttpError, error.cause, error.statusCode, error.code],
      [false, undefined, undefined, code],
    )
  }
})

t.test("defaultFormat takes JSON's place", async (t) => {
  const app = await build(t, { '/': { get: () => ({}) } }, { defaultFormat: XML })
  await listen(app)
  for (const accept of [
    undefined,
    '*/*',
    `${JSON_TYPE}, ${XML}`,
    'text/html,application/xhtml+xml,*/*;q=0.8',
  ]) {
    const headers = accept ? { accept } : {}
    t.match((await call(app, 'GET /', headers)).headers['content-type'], XML)
    t.match((await call(app, 'GET /none', headers)).headers['content-type'], 'problem+xml')
  }
  t.match((await raw(app, 'GET /', 'a b\r\n')).body, '<problem')
  t.equal((await post(app, '/', JSON_TYPE, '{}', { accept: JSON_TYPE })).json().status, 405)
  t.match(
    await startupError({}, { defaultFormat: XML, xml: false }),
    /defaultFormat must be 'application\/json'/,
  )
})

t.test("errorFormat 'rails'", async (t) => {
  const invalid = new Invalid({
    first_name: ['is taken', 'is <odd>'],
    address: { zip: 'is unknown' },
  })
  const app = await build(
    t,
    { '/a': thrower(invalid), '/b': thrower(new NotFound('No such thing.')) },
    { errorFormat: 'rails' },
  )
  t.strictSame((await call(app, 'GET /a')).json(), {
    errors: { first_name: ['is taken', 'is <odd>'], 'address.zip': ['is unknown'] },
  })
  t.strictSame((await call(app, 'GET /b')).json(), { errors: { base: ['No such thing.'] } })
  t.equal(
    bare((await call(app, 'GET /a', { accept: XML })).body),
    '<errors><error>First name is taken</error><error>First name is &lt;odd&gt;</error><error>Address zip is unknown</error></errors>',
  )
})

t.test("a record's keys stay data", async (t) => {
  const schema = x(
    z
      .object({ id: x(text, { name: 'Id', attribute: true }) })
      .catchall(x(text, { attribute: true })),
    { name: 'r' },
  )
  const lists = root({ m: z.record(text, z.array(x(text, { name: 'i' }))) })
  for (const [one, value] of [
    [schema, { id: '1', Id: '2', xmlns: 'urn:a', 'xml:1': '3' }],
    [lists, { m: { a: ['1'], '#text': [] } }],
  ]) {
    t.strictSame(await fromXml(toXml(value, { schema: one }), { schema: one }), value)
  }
})

t.test('nothing is invented on PATCH, and markup within text is refused', async (t) => {
  const app = await build(t, { '/': { schemas: { patch: { params: invoice } }, patch() {} } })
  const patch = async (inside) =>
    (
      await call(
        app,
        'PATCH /',
        { 'content-type': XML },
        `<Invoice xmlns="urn:example:billing">${inside}</Invoice>`,
      )
    ).json()
  t.match(await patch('<total Ccy="a">1</total>'), { errors: [{ pointer: '#/notes' }] })
  t.match(await patch('<total Ccy="a">1<b>2</b></total><note/>'), {
    errors: [{ pointer: '#/total/value' }],
  })
})

t.test('unions within records take no exponential time', async (t) => {
  const node = z.lazy(() =>
    z.union([
      z.object({ a: text.optional() }).catchall(node),
      z.object({ b: text.optional() }).catchall(node),
    ]),
  )
  const value = await fromXml(`<r>${'<c>'.repeat(40)}${'</c>'.repeat(40)}</r>`, {
    schema: root({ c: node }),
  })
  t.strictSame(value, JSON.parse(`${'{"c":'.repeat(40)}{}${'}'.repeat(40)}`))
})

t.test('items that are not where the schema has them never pass for an empty list', async (t) => {
  const item = x(text, { name: 'tag', namespace: 'urn:a' })
  const wrapped = root({ tags: x(z.array(item), { wrapped: true }) })
  t.strictSame(await fromXml('<r><tags><label>a</label></tags></r>', { schema: wrapped }), {
    tags: ['a'],
  })
  await t.rejects(
    fromXml('<r><tag xmlns="urn:b">a</tag></r>', { schema: root({ tags: z.array(item) }) }),
    {
      code: 'INVALID_XML',
    },
  )
})
