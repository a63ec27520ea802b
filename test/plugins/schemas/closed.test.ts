// Where restmap is unsure, nothing gets through, and what that costs is announced.

import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { build, call, sleep, XML } from '../../helpers.js'
import { integer, object, paramsUnder, shown, string } from './helpers.js'

async function twice(t, response, get) {
  const app = await build(t, { '/': { schemas: { get: { response } }, get } })
  await call(app, 'GET /')
  return { sent: (await call(app, 'GET /')).json(), warned: app.warned }
}

class Decimal {
  digits = [1, 5]
}

t.test('an empty object beside a model opens nothing', async (t) => {
  const either = {
    anyOf: [object({ id: integer }, { required: ['id'] }), { type: 'object', maxProperties: 0 }],
  }
  t.strictSame(await shown(t, either, { id: 1, pin: 2 }), { id: 1 })
  t.strictSame(await shown(t, either, { pin: 2 }), {})
  const send = await paramsUnder(t, { params: either })
  t.strictSame(await send('POST /', { id: 1, admin: true }), { id: 1 })
  t.equal(await send('POST /', { admin: true }), 422)
})

t.test('a readOnly field is dropped wherever it lies', async (t) => {
  const row = z.object({ id: z.number().optional().meta({ readOnly: true }), n: z.number() })
  const sent = { id: 1, n: 2 }
  const vRow = v.object({
    id: v.optional(v.pipe(v.number(), v.metadata({ readOnly: true }))),
    n: v.number(),
  })
  for (const [schema, given, expected] of [
    [z.preprocess((value) => value, row), sent, { n: 2 }],
    [z.preprocess(JSON.parse, row), JSON.stringify(sent), { n: 2 }],
    [
      z
        .string()
        .transform((text) => JSON.parse(text))
        .pipe(row),
      JSON.stringify(sent),
      { n: 2 },
    ],
    [z.set(row), [sent], new Set([{ n: 2 }])],
    [z.map(z.string(), row), { a: sent }, new Map([['a', { n: 2 }]])],
    [v.set(vRow), [sent], new Set([{ n: 2 }])],
  ]) {
    const params = schema.kind
      ? toStandardJsonSchema(v.object({ it: schema }))
      : z.object({ it: schema })
    t.strictSame(await (await paramsUnder(t, { params }))('POST /', { it: given }), {
      it: expected,
    })
  }
  const whole = await paramsUnder(t, { params: z.preprocess((value) => value, row) })
  t.strictSame(await whole('POST /', sent), { n: 2 })
  t.strictSame(await whole('PUT /at/7', { n: 2 }), { id: 7, n: 2 }, "a path's variable stays")
})

t.test('readOnly holds beside .readonly() and .catch()', async (t) => {
  const mark = { readOnly: true }
  const params = z.object({
    a: z.array(z.string()).readonly().meta(mark).optional(),
    b: z.string().meta(mark).catch('caught'),
    c: z.array(z.string()).readonly(),
  })
  t.strictSame(await (await paramsUnder(t, { params }))('POST /', { a: ['x'], b: 'x', c: ['x'] }), {
    b: 'caught',
    c: ['x'],
  })
})

t.test("a readOnly field after valibot's transform gets a warning", async (t) => {
  const row = v.object({ id: v.optional(v.pipe(v.number(), v.metadata({ readOnly: true }))) })
  const params = toStandardJsonSchema(v.object({ it: v.pipe(v.string(), v.parseJson(), row) }))
  const { app } = await paramsUnder(t, { params })
  await app.ready()
  t.match(app.warned, [/"readOnly" fields after a transform/])
})

t.test('a library that cannot be seen into gets one warning', async (t) => {
  const other = {
    '~standard': {
      version: 1,
      vendor: 'effect',
      validate: (value) => ({ value }),
      jsonSchema: { input: () => ({}), output: () => ({}) },
    },
  }
  const all = [
    mini.object({}),
    mini.object({}),
    other,
    z.object({}),
    type({}),
    toStandardJsonSchema(v.object({})),
  ]
  const app = await build(
    t,
    Object.fromEntries(
      all.map((response, n) => [`/${n}`, { schemas: { get: { response } }, get() {} }]),
    ),
  )
  await app.ready()
  t.equal(app.warned.length, 2)
  t.match(app.warned, [
    /\/0.* zod schema .*"writeOnly" fields may be sent.*not zod\/mini/,
    /effect schema/,
  ])
})

t.test('a getter that gives a promise is logged, and the process lives', async (t) => {
  class Post {
    id = 1
    get author() {
      return Promise.reject(new Error('no such row'))
    }
  }
  const post = (author) => z.object({ id: z.number(), author })
  for (const response of [
    post(z.object({})),
    post(z.any()),
    z.union([post(z.object({})), z.object({ x: z.string() })]),
  ]) {
    const { sent, warned } = await twice(t, response, () => new Post())
    await sleep(1)
    t.strictSame(sent, { id: 1, author: {} })
    t.match(warned, [/schemas.get.response: "author" is a promise.*Await it/])
    t.equal(warned.length, 1)
  }
  const tagged = [post(z.enum(['a'])).extend({ id: z.literal(1) }), z.object({ id: z.literal(2) })]
  const { sent, warned } = await twice(t, z.union(tagged), () => new Post())
  await sleep(1)
  t.strictSame([sent, warned.length], [{ id: 1 }, 1], 'where it is read as a tag')
})

t.test("a list's subclass is filtered", async (t) => {
  class Page extends Array {
    constructor(rows) {
      super()
      this.push(...rows)
    }
  }
  class Wrapped extends Page {
    toJSON() {
      return this.length > 0 ? [{ ...this[0], added: 1 }] : []
    }
  }
  for (const List of [Page, Wrapped])
    t.strictSame(
      await shown(t, z.array(z.object({ id: z.number() })), new List([{ id: 1, pin: 2 }])),
      [{ id: 1 }],
    )
})

t.test("bytes under a string's schema go out as base64", async (t) => {
  const file = z.object({ data: z.base64(), name: z.string() })
  for (const response of [file, z.union([file, z.object({ id: z.number() })])]) {
    const app = await build(t, {
      '/': { schemas: { get: { response } }, get: () => ({ data: Buffer.from('hi'), name: 'a' }) },
    })
    t.strictSame((await call(app, 'GET /')).json(), { data: 'aGk=', name: 'a' })
    t.match((await call(app, 'GET /', { accept: XML })).body, '<data>aGk=</data>')
    t.strictSame(app.warned, [])
  }
})

t.test('a declared value that is thrown away is announced once', async (t) => {
  const stray = await twice(t, z.array(z.object({ price: z.string() })), () => [
    { price: new Decimal() },
  ])
  t.strictSame(stray.sent, [{ price: {} }])
  t.strictSame(stray.warned.length, 1)
  t.match(stray.warned[0], /"price" is an object .* String\(\)/)

  const wrapped = await twice(t, z.array(z.object({ id: z.number() })), () => ({
    rows: [{ id: 1 }],
  }))
  t.match(wrapped.warned, [/the result is an object/])

  const pet = z.union([
    z.object({ id: z.number(), purrs: z.boolean() }),
    z.object({ id: z.number(), barks: z.boolean() }),
  ])
  const lost = await twice(t, z.object({ pet }), () => ({ pet: { id: 1, purrs: 'yes' } }))
  t.strictSame(lost.sent, { pet: { id: 1 } })
  t.match(lost.warned, [/"pet" fits no branch/])
})

t.test('an instance chooses the branch that takes its class, and nothing else does', async (t) => {
  class Money extends Decimal {
    toJSON = () => '1.5'
  }
  for (const response of [
    z.union([
      z.object({ price: z.instanceof(Decimal), note: z.string() }),
      z.object({ free: z.boolean() }),
    ]),
    toStandardJsonSchema(
      v.union([
        v.object({ price: v.instance(Decimal), note: v.string() }),
        v.object({ free: v.boolean() }),
      ]),
    ),
  ]) {
    t.strictSame(await shown(t, response, { price: new Money(), note: 'a', pin: 1 }), {
      price: '1.5',
      note: 'a',
    })
    t.strictSame(await shown(t, response, { price: 1, note: 'a', free: true }), { free: true })
  }
})

t.test(
  "a result's keys keep their order, and a schema's key stays a string in the code",
  async (t) => {
    const keys = [
      'z',
      '"]; throw 1; //',
      '\\',
      '\u2028',
      '${1}',
      '__proto__',
      'constructor',
      'toJSON',
      'a',
    ]
    const result = Object.fromEntries(keys.map((key) => [key, { n: 1, pin: 2 }]))
    const response = object(
      Object.fromEntries(keys.toReversed().map((key) => [key, object({ n: integer })])),
    )
    t.strictSame(
      Object.entries(await shown(t, response, result)),
      keys.map((key) => [key, { n: 1 }]),
    )
  },
)

t.test(
  'PATCH fills in no default inside a Map, or beside an undeclared key of the same value',
  async (t) => {
    const inMap = z.object({ by: z.map(z.string(), z.object({ n: z.number().default(1) })) })
    t.strictSame(await (await paramsUnder(t, { params: inMap }))('PATCH /', { by: { a: {} } }), {
      by: new Map([['a', {}]]),
    })
    const row = mini.object({ n: mini._default(mini.number(), 1) })
    const send = await paramsUnder(t, { params: mini.extend(row, { rows: mini.array(row) }) })
    t.strictSame(await send('PATCH /', { junk: 1, rows: [{ junk: 1 }] }), { rows: [{}] })
  },
)

t.test('a rule that would see defaults on PATCH gets a warning', async (t) => {
  for (const patch of [
    z
      .object({ n: z.number().default(1) })
      .partial()
      .refine(() => true),
    toStandardJsonSchema(
      v.pipe(
        v.object({ n: v.optional(v.number(), 1) }),
        v.check(() => true),
      ),
    ),
  ]) {
    const app = await build(t, { '/': { schemas: { update: { patch } }, update() {} } })
    await app.ready()
    t.match(app.warned, [/update.patch refines an object that has defaults/])
  }
})

t.test('JSON is not taken for text because the query has the same value', async (t) => {
  const number = z.preprocess((value) => value, z.number())
  const text = z.preprocess((value) => value, z.string())
  const params = z.object({
    qty: number,
    page: number.nullish(),
    name: text.optional(),
    raw: z.transform(String).optional(),
  })
  const send = await paramsUnder(t, { params })
  t.equal(await send('POST /?page=3', { qty: '3' }), 422)
  t.strictSame(await send('POST /?page=3&raw=3', { qty: 3, name: '3' }), {
    qty: 3,
    page: 3,
    name: '3',
    raw: '3',
  })
})

t.test('a default that its own schema refuses is not filled in', async (t) => {
  const send = await paramsUnder(t, {
    params: object({ a: { type: 'object', default: null }, b: { ...string, default: 'x' } }),
  })
  t.strictSame(await send('POST /', {}), { b: 'x' })
})

t.test(
  'a bad leaf deep in a recursive union is refused without reading it again and again',
  async (t) => {
    const nest = (leaf, depth) => (depth === 0 ? leaf : { args: [nest(leaf, depth - 1)], op: 'or' })
    const node = (op) =>
      object(
        { args: { type: 'array', items: { $ref: '#' } }, op: { const: op } },
        { required: ['op'] },
      )
    const send = await paramsUnder(t, { body: { anyOf: [node('and'), node('or'), string] } })
    // At 45 levels, time that doubles with each would never end.
    t.equal(await send('POST /', nest(1, 45)), 422)
    t.strictSame(await send('POST /', nest('a', 45)), nest('a', 45))

    const branch = (op) => v.object({ op: v.literal(op), args: v.array(v.lazy(() => expression)) })
    const expression = v.union([branch('and'), branch('or'), v.string()])
    const toValibot = await paramsUnder(t, { body: toStandardJsonSchema(expression) })
    t.equal(await toValibot('POST /', nest(1, 45)), 400)
    t.strictSame(await toValibot('POST /', nest('a', 5)), nest('a', 5))
  },
)
