import t from 'tap'
import { z } from 'zod'
import { fromXml, toXml } from 'restmap'
import { build, call, listen, post, XML } from '../../helpers.js'
import { LIBRARIES } from './libraries.js'

const bare = (xml) => xml.replace('<?xml version="1.0" encoding="UTF-8"?>\n', '')
const [ATTRIBUTE, TEXT, NONE] = [{ attribute: true }, { nodeType: 'text' }, { nodeType: 'none' }]
const [FEED, MEDIA, SOAP, PAY] = ['urn:feed', 'urn:media', 'urn:soap', 'urn:pay']
const XSI = 'http://www.w3.org/2001/XMLSchema-instance'

/** What a 422 says, by pointer. */
const refusalOf = (document, schema) =>
  fromXml(document, { schema }).then(
    (value) => ({ taken: value }),
    ({ errors }) => Object.fromEntries(errors.map(({ pointer, detail }) => [pointer, detail])),
  )

/** A server that echoes its body. `send` gives the answer as JSON, and `echo` as XML. */
async function serve(t, schema) {
  const schemas = { post: { body: schema, response: schema } }
  const app = await build(t, { '/': { schemas, post: ({ body }) => body } })
  const url = await listen(app)
  const ask = (body, accept) =>
    fetch(url, { method: 'POST', headers: { 'content-type': XML, accept }, body })
  return {
    warned: app.warned,
    send: async (body) => (await ask(body, 'application/json')).json(),
    echo: async (body) => bare(await (await ask(body, XML)).text()),
  }
}

for (const [library, s] of Object.entries(LIBRARIES)) {
  const { string, number, literal, list, object, union, optional } = s
  const root = (fields, xml = {}) => s.done(object(fields, { name: 'r', ...xml }))

  t.test(`${library}: an extension's elements are not the feed's own`, async (t) => {
    const entry = object(
      {
        title: string(),
        content: optional(string()),
        categories: list(object({ term: string(ATTRIBUTE) }, { name: 'category' })),
        caption: optional(string({ name: 'title', prefix: 'media', namespace: MEDIA })),
      },
      { name: 'entry' },
    )
    const { send } = await serve(
      t,
      root({ entries: list(entry) }, { name: 'feed', namespace: FEED }),
    )
    const feed = (inside) => `<feed xmlns="${FEED}" xmlns:m="${MEDIA}">${inside}</feed>`
    const sent = feed(`
      <entry>
        <m:title>A heron</m:title>
        <title>Birds</title>
        <m:content url="heron.png">a picture</m:content>
        <m:category term="photos"/>
      </entry>
      <m:entry><title>Not an entry</title></m:entry>
      <f:entry xmlns:f="${FEED}"><title xmlns="">Bees</title><f:category m:term="a" term="b"/></f:entry>`)
    t.strictSame(await send(sent), {
      entries: [
        { title: 'Birds', categories: [], caption: 'A heron' },
        { title: 'Bees', categories: [{ term: 'b' }] },
      ],
    })
    t.match(await send(feed('<entry><x:title xmlns:x="urn:x">a</x:title></entry>')), {
      status: 422,
      errors: [{ pointer: '#/entries/0/title', detail: /\(element <title>\)$/ }],
    })
  })

  t.test(`${library}: only a schema that names no namespace takes any`, async (t) => {
    const sent = `<r xmlns:m="${MEDIA}"><m:link>a</m:link><m:by>b</m:by><by>c</by></r>`
    const link = optional(string())
    t.strictSame(await fromXml(sent, { schema: root({ link, by: string() }) }), {
      link: 'a',
      by: 'c',
    })
    const by = string({ prefix: 'dc', namespace: MEDIA })
    t.strictSame(await fromXml(sent, { schema: root({ link, by }) }), { by: 'b' })
  })

  t.test(`${library}: a script's steps keep their names and their order`, async (t) => {
    const step = (name, fields) => object({ kind: literal(name, NONE), ...fields }, { name })
    const words = () => ({ loop: optional(number(ATTRIBUTE)), text: string(TEXT) })
    const steps = union(
      step('Hangup', {}),
      step('Say', words()),
      step('Play', words()),
      step('Gather', { prompts: list(union(step('Say', words()), step('Play', words()))) }),
    )
    const { send, echo, warned } = await serve(t, root({ steps: list(steps) }))
    const script =
      '<r><Play loop="2">a.mp3</Play><Gather><Say>One?</Say><Play>b.mp3</Play></Gather><Say>Bye</Say><Hangup/></r>'
    const prompts = [
      { kind: 'Say', text: 'One?' },
      { kind: 'Play', text: 'b.mp3' },
    ]
    t.strictSame((await send(script)).steps, [
      { kind: 'Play', loop: 2, text: 'a.mp3' },
      { kind: 'Gather', prompts },
      { kind: 'Say', text: 'Bye' },
      { kind: 'Hangup' },
    ])
    t.equal(await echo(script), script)
    t.match(await send('<r><Hangup/><Play loop="x">a</Play></r>'), { detail: /steps\/1.*<Play>/ })
    t.strictSame(warned, [])
  })

  t.test(`${library}: without a tag the name still chooses, and start-up warns`, async (t) => {
    const say = object({ voice: optional(string(ATTRIBUTE)) }, { name: 'Say' })
    const text = object({ to: string(), parts: optional(number()) }, { name: 'Text' })
    const schema = root({ steps: list(union(say, text)) })
    const sent = '<r><Text><to>1</to><parts>2</parts></Text><Say voice="a"/><Say/></r>'
    const { steps } = (await fromXml(sent, { schema })) as { steps: object[] }
    t.strictSame(steps, [{ to: '1', parts: 2 }, { voice: 'a' }, {}])
    t.strictSame(Object.getOwnPropertyNames(steps[0]), ['to', 'parts'])
    const { send, echo, warned } = await serve(t, schema)
    t.equal(await echo(sent), sent)
    t.match(await send('<r><Text><parts>2</parts></Text></r>'), {
      status: 422,
      detail: /<Text>|<to>/,
    })
    t.equal(warned.length, 1)
    t.match(warned[0], /"steps\[\]" has the branches <Say> and <Text>.*nodeType: 'none'/)
  })

  t.test(
    `${library}: a value that fits two untagged branches is written as the first`,
    async (t) => {
      const [say, play] = ['Say', 'Play'].map((name) => object({ text: string(TEXT) }, { name }))
      const { echo, warned } = await serve(t, root({ steps: list(union(say, play)) }))
      t.equal(await echo('<r><Play>a</Play></r>'), '<r><Say>a</Say></r>')
      t.equal(warned.length, 1)
    },
  )

  t.test(`${library}: fields are never lost to a branch that has none`, async (t) => {
    const dial = object({ to: string() }, { name: 'Dial' })
    const schema = root({ step: union(object({}, { name: 'Hangup' }), dial) })
    const said = await refusalOf('<r><Dial><to>1</to></Dial></r>', schema)
    if (library === 'JSON Schema') t.strictSame(said, { taken: { step: { to: '1' } } })
    else t.match(said, { '#/step': /needs a tag \(element <Dial>\)/ })
    t.match(await refusalOf('<r><Dial/></r>', schema), { '#/step': /missing or invalid.*<Dial>/ })
    t.match(await refusalOf('<r><Hangup/><Dial><to>1</to></Dial></r>', schema), {
      '#/step': /only once/,
    })
  })

  t.test(`${library}: a scalar is fitted to the branch that its name chose`, async (t) => {
    const schema = root({ all: list(union(string({ name: 'code' }), number({ name: 'qty' }))) })
    t.strictSame(await fromXml('<r><qty>1</qty><code>2</code></r>', { schema }), { all: [1, '2'] })
    t.match(await refusalOf('<r><qty>x</qty></r>', schema), { '#/all/0': /<qty>/ })
  })

  t.test(`${library}: xsi:type is a name, under any prefix`, async (t) => {
    const type = (name) => literal(name, { name: 'xsi:type', attribute: true })
    const envelope = (card) => {
      const means = union(
        object({ type: type('Cash'), note: optional(string()) }),
        object({ type: type(card), last: string() }),
      )
      const soap = { prefix: 'soap', namespace: SOAP }
      const Paid = object(
        { means, id: optional(string({ prefix: 'pay', namespace: PAY })) },
        { namespace: PAY },
      )
      return root({ Body: object({ Paid }, soap) }, { name: 'Envelope', ...soap })
    }
    const reply = (name, declared) =>
      `<e:Envelope xmlns:e="${SOAP}" xmlns:i="${XSI}"><e:Body><p:Paid xmlns:p="${PAY}">
        <p:means i:type="${name}" ${declared}><p:last>0042</p:last></p:means>
      </p:Paid></e:Body></e:Envelope>`
    for (const card of ['Card', 'pay:Card']) {
      const schema = envelope(card)
      for (const [name, declared] of [
        ['p:Card', ''],
        [' s:Card ', `xmlns:s="${PAY}"`],
        ['Card', `xmlns="${PAY}"`],
      ]) {
        const value = { Body: { Paid: { means: { type: card, last: '0042' } } } }
        t.strictSame(await fromXml(reply(name, declared), { schema }), value, `${name} as ${card}`)
      }
      await t.rejects(fromXml(reply('pay:Card', 'xmlns:pay="urn:other"'), { schema }), /<p:means>/)
    }
  })

  t.test(`${library}: rules for a query do not apply to elements`, async (t) => {
    const schema = root({
      prices: list(number({ name: 'price' })),
      at: optional(object({ x: number() })),
    })
    for (const [inside, refusal] of [
      ['<price>9,50</price><price>3</price>', { '#/prices/0': /\(element <price>\)$/ }],
      ['<price>9,50</price>', { '#/prices/0': /<price>/ }],
      ['<at>{"x":1}</at>', { '#/at': /<at>/ }],
    ])
      t.match(await refusalOf(`<r>${inside}</r>`, schema), refusal)
  })

  t.test(`${library}: markup inside an optional text node is refused`, async (t) => {
    const schema = root({ title: object({ text: optional(string(TEXT)) }) })
    for (const inside of ['<b>a</b>', 'a <b>b</b>', 'a <text>b</text>'])
      t.match(await refusalOf(`<r><title>${inside}</title></r>`, schema), {
        '#/title/text': /<title>|<text>/,
      })
    t.strictSame(await fromXml('<r><title/></r>', { schema }), { title: {} })
  })

  t.test(`${library}: an open object keeps namesakes`, async (t) => {
    const sent = `<r xmlns:m="${MEDIA}" id="1"><title>a</title><m:title>b</m:title><id>2</id></r>`
    const read = (fields) => fromXml(sent, { schema: s.done(s.open(fields, { name: 'r' })) })
    t.strictSame(await read({}), { id: ['1', '2'], title: ['a', 'b'] })
    t.strictSame(await read({ title: string() }), { id: ['1', '2'], title: 'a', 'm:title': 'b' })
  })

  t.test(`${library}: indentation is no part of a date or a listed word`, async (t) => {
    const schema = root({ on: s.day(), size: literal('m'), note: string() })
    const sent = '<r><on>\n  2031-04-05\n</on><size> m </size><note> a </note></r>'
    t.strictSame(await fromXml(sent, { schema }), { on: '2031-04-05', size: 'm', note: ' a ' })
  })

  t.test(`${library}: a 422 names what the caller wrote`, async (t) => {
    const line = object({
      count: number({ name: 'Qty', attribute: true }),
      cost: number({ name: 'Price' }),
    })
    const schema = root({ lines: list(line, { name: 'Lines', wrapped: true }) }, { namespace: PAY })
    const sent = `<p:r xmlns:p="${PAY}"><p:Lines><p:Lines Qty="1"><p:Price>x</p:Price></p:Lines><Lines Qty="y"/></p:Lines></p:r>`
    t.match(await refusalOf(sent, schema), {
      '#/lines/0/cost': /\(element <p:Price>\)$/,
      '#/lines/1/count': /\(attribute Qty of <Lines>\)$/,
      '#/lines/1/cost': /\(element <Price>\)$/,
    })
  })

  t.test(`${library}: a list of named items is told to take a name`, async (t) => {
    const response = s.done(list(object({ id: number() }, { name: 'pet' })))
    const app = await build(t, { '/': { schemas: { get: { response } }, get: () => [{ id: 1 }] } })
    t.match((await call(app, 'GET /', { accept: XML })).body, '<objects type="array">')
    t.match(app.warned, [/the list has no name.*xml: \{ name/])
  })
}

const named = (schema, name, xml = {}) => schema.meta({ xml: { name, ...xml } })

t.test('a day with an offset is the start of that day there', async (t) => {
  const schema = named(z.array(named(z.date(), 'on')), 'r')
  const sent = '<r><on>2031-04-05Z</on><on>2031-04-05+02:00</on></r>'
  t.strictSame(await fromXml(sent, { schema }), [
    new Date('2031-04-05T00:00Z'),
    new Date('2031-04-04T22:00Z'),
  ])
  t.match(await refusalOf('<r><on>2031-02-30Z</on></r>', schema), { '#/0': /must be a date/ })
})

t.test("a tuple's items are not moved to another name's place", async (t) => {
  const schema = named(z.tuple([named(z.string(), 'from'), named(z.string(), 'to')]), 'r')
  t.strictSame(await fromXml('<r><from>a</from><to>b</to></r>', { schema }), ['a', 'b'])
  t.match(await refusalOf('<r><to>b</to><from>a</from></r>', schema), { '#/0': /<to>/ })
})

t.test('under a prefix, a required field with no namespace is taken from any', async (t) => {
  const fields = { Price: z.object({ amount: z.number() }), note: z.string().optional() }
  const schema = named(z.object(fields), 'soap:Body', { namespace: SOAP })
  const sent = `<s:Body xmlns:s="${SOAP}" xmlns="${PAY}"><Price><amount>1</amount></Price>NOTE</s:Body>`
  const read = (note) => fromXml(sent.replace('NOTE', note), { schema })
  t.strictSame(await read('<x:note xmlns:x="urn:x">a</x:note>'), { Price: { amount: 1 } })
  t.strictSame(await read('<note>a</note>'), { Price: { amount: 1 }, note: 'a' })
})

t.test('a result that fits no branch is still written under its tag', async (t) => {
  const step = (name) =>
    named(z.object({ kind: z.literal(name).meta({ xml: NONE }), to: z.string() }), name)
  const schema = z.discriminatedUnion('kind', [step('Dial'), step('Text')])
  t.equal(bare(toXml({ kind: 'Text', to: 7 }, { schema })), '<Text><to>7</to></Text>')
})

t.test('beside an XML body, the query keeps its own rules and its own errors', async (t) => {
  const fields = z.object({ ids: z.array(z.number()), unit_price: z.array(z.number()) })
  const map = { '/': { schemas: { post: { params: fields } }, post: ({ params }) => params } }
  const app = await build(t, map, { xml: { dasherize: true } })
  const send = async (query, ...prices) => {
    const inside = prices.map((price) => `<unit-price>${price}</unit-price>`).join('')
    return (await post(app, `/?${query}`, XML, `<hash>${inside}</hash>`)).json()
  }
  t.strictSame(await send('ids=1,2', '3,4'), { ids: [1, 2], unit_price: [3, 4] })
  t.match((await send('ids=x', '9,50', '3')).errors, [
    { pointer: '#/ids/0', detail: /string$/ },
    { pointer: '#/unit_price/0', detail: /\(element <unit-price>\)$/ },
  ])
})

t.test("Rails's messages, which people read, name no elements", async (t) => {
  const params = z.object({ name: z.string().min(2, 'is too short') })
  const map = { '/': { schemas: { post: { params } }, post() {} } }
  const app = await build(t, map, { errorFormat: 'rails' })
  t.strictSame((await post(app, '/', XML, '<hash><name>a</name></hash>')).json(), {
    errors: { name: ['is too short'] },
  })
})

t.test("a foreign attribute with its items' name leaves a list empty", async (t) => {
  const schema = named(
    z.object({ tags: z.array(named(z.string(), 'm:tag', { namespace: MEDIA })) }),
    'r',
  )
  t.strictSame(await fromXml('<r xmlns:x="urn:x" x:tag="a"/>', { schema }), { tags: [] })
})

t.test('beside a preprocess or a readOnly field, an untagged branch loses nothing', async (t) => {
  const steps = z.array(
    z.union([
      named(z.object({ voice: z.string().optional() }), 'Say'),
      named(z.object({ to: z.string() }), 'Text'),
    ]),
  )
  const send = async (fields) =>
    (await serve(t, named(z.object(fields), 'r'))).send('<r><Text><to>1</to></Text></r>')
  t.strictSame(await send({ steps: z.preprocess((list) => list, steps) }), { steps: [{ to: '1' }] })
  const id = z.string().optional().meta({ readOnly: true })
  t.match(await send({ steps, id }), { status: 422, detail: /needs a tag/ })
})

t.test("an envelope's optional payload is read", async (t) => {
  const soap = { prefix: 's', namespace: 'urn:s' }
  const items = { type: 'integer', xml: { name: 'i' } }
  const Pay = {
    type: 'object',
    properties: { ids: { type: 'array', items, xml: { wrapped: true } } },
  }
  const schema = { type: 'object', xml: { name: 'Body', ...soap }, properties: { Pay } }
  const read = (ids) =>
    fromXml(`<s:Body xmlns:s="urn:s"><Pay xmlns="urn:p"><ids>${ids}</ids></Pay></s:Body>`, {
      schema,
    })
  t.strictSame(await read('<i>7</i>'), { Pay: { ids: [7] } })
})
