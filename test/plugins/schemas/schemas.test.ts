import { deepStrictEqual } from 'node:assert'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import fc from 'fast-check'
import t from 'tap'
import { Type } from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { awkwardText, SEEDED } from '../../arbitraries.js'
import { build, call, FORM, JSON_TYPE, post, startupError, XML } from '../../helpers.js'

const object = (properties, more = {}) => ({ type: 'object', properties, ...more })
const [string, integer] = [{ type: 'string' }, { type: 'integer' }]
const checked = (params) => ({ schemas: { post: { params } }, post: (context) => context.params })
const pointers = (answer) => answer.errors?.map((error) => error.pointer).sort()

const line = { sku: z.string(), qty: z.number().int() }
const orders = {
  zod: z.object({
    note: z.string(),
    qty: z.number().int(),
    paid: z.boolean(),
    tags: z.array(z.string()).default([]),
    lines: z.array(z.object(line)).default([]),
  }),
  typebox: Type.Object({
    note: Type.String(),
    qty: Type.Integer(),
    paid: Type.Boolean(),
    tags: Type.Array(Type.String(), { default: [] }),
    lines: Type.Array(Type.Object({ sku: Type.String(), qty: Type.Integer() }), { default: [] }),
  }),
  valibot: toStandardJsonSchema(
    v.object({
      note: v.string(),
      qty: v.number(),
      paid: v.boolean(),
      tags: v.optional(v.array(v.string()), []),
      lines: v.optional(v.array(v.object({ sku: v.string(), qty: v.number() })), []),
    }),
  ),
  arktype: type({
    note: 'string',
    qty: 'number.integer',
    paid: 'boolean',
    tags: type('string[]').default(() => []),
    lines: type({ sku: 'string', qty: 'number' })
      .array()
      .default(() => []),
  }),
}

for (const [library, schema] of Object.entries(orders)) {
  t.test(`${library}: JSON, XML and a form give the same params`, async (t) => {
    const app = await build(t, { '/': checked(schema) })
    const order = fc.record(
      {
        note: awkwardText,
        qty: fc.integer(),
        paid: fc.boolean(),
        tags: fc.array(awkwardText, { maxLength: 3 }),
        lines: fc.array(fc.record({ sku: awkwardText, qty: fc.nat() }, { noNullPrototype: true }), {
          maxLength: 2,
        }),
      },
      { noNullPrototype: true },
    )
    const tag = (name, value) =>
      `<${name}>${[...String(value)].map((char) => `&#${char.codePointAt(0)};`).join('')}</${name}>`
    const property = fc.asyncProperty(order, fc.boolean(), async (sent, wrapped) => {
      const { tags, lines, ...flat } = sent
      const scalars = Object.entries({ ...flat, admin: true })
      const list = (name, items) =>
        wrapped ? `<${name}>${items('one').join('')}</${name}>` : items(name).join('')
      const bodies = {
        [JSON_TYPE]: JSON.stringify({ ...sent, admin: true }),
        [XML]: `<hash>${scalars.map(([key, value]) => tag(key, value)).join('')}${list('tags', (name) => tags.map((one) => tag(name, one)))}${list('lines', (name) => lines.map((one) => `<${name}>${tag('sku', one.sku)}${tag('qty', one.qty)}</${name}>`))}</hash>`,
        [FORM]: String(
          new URLSearchParams([
            ...scalars,
            ...tags.map((one) => ['tags[]', one]),
            ...lines.flatMap((one, i) =>
              Object.entries(one).map(([key, value]) => [`lines[${i}][${key}]`, value]),
            ),
          ]),
        ),
      }
      // A lone element with no text in it is an empty list, not a list of one empty text.
      if (!wrapped && tags.length === 1 && tags[0].trim() === '') delete bodies[XML]
      for (const [format, body] of Object.entries(bodies))
        deepStrictEqual((await post(app, '/', format, body)).json(), sent)
    })
    await t.resolves(fc.assert(property, { ...SEEDED, numRuns: 100 }))
  })

  t.test(`${library}: nothing is guessed, and one 422 lists every bad field`, async (t) => {
    const app = await build(t, { '/': checked(schema) })
    const bad = async (format, body) => pointers((await post(app, '/', format, body)).json())
    for (const qty of ['', '+', '0x10', '3 boxes', 'Infinity', '9007199254740993'])
      t.strictSame(await bad(FORM, `note=&paid=1&qty=${qty}`), ['#/qty'], qty)
    t.strictSame(await bad(XML, '<hash><note nil="true"/><qty/><paid>yes</paid></hash>'), [
      '#/note',
      '#/paid',
      '#/qty',
    ])
    t.strictSame(
      await bad(JSON_TYPE, '{"note":null,"qty":"3","paid":null,"tags":"a","lines":[{"sku":"a"}]}'),
      ['#/lines/0/qty', '#/note', '#/paid', '#/qty', '#/tags'],
    )
    t.equal(
      (
        await bad(
          JSON_TYPE,
          JSON.stringify({ note: '', qty: 1, paid: true, tags: Array(500).fill(1) }),
        )
      ).length,
      100,
    )
    t.match(
      (await call(app, 'POST /?qty=3&tags=a', {}, { note: 'n', paid: true })).json(),
      { qty: 3, tags: ['a'] },
      'a query beside JSON is fitted',
    )
  })

  t.test(
    `${library}: PATCH fills in no default, and a response loses undeclared fields`,
    async (t) => {
      const result = { note: null, qty: '7', password: 'x', lines: [{ sku: 'a', cost: 1 }] }
      const app = await build(t, {
        '/a': {
          schemas: { update: { params: schema }, create: { response: schema } },
          update: ({ params, body }) => ({ params, body }),
          create: () => result,
        },
      })
      const sent = { note: 'n', qty: 1, paid: true }
      t.strictSame((await call(app, 'PATCH /a/1', {}, { ...sent, admin: 1 })).json(), {
        params: { ...sent, id: '1' },
        body: sent,
      })
      t.strictSame((await call(app, 'PUT /a/1', {}, sent)).json(), {
        params: { ...sent, tags: [], lines: [], id: '1' },
        body: sent,
      })
      t.strictSame((await call(app, 'POST /a')).json(), {
        note: null,
        qty: '7',
        lines: [{ sku: 'a' }],
      })
      const asXml = await call(app, 'POST /a', { accept: XML })
      t.match(asXml, { statusCode: 201, body: '<sku>a</sku>' })
      t.notMatch(asXml.body, /password|cost/)
    },
  )
}

t.test('an empty field is absent, "" or null, as the schema takes it', async (t) => {
  const schema = object({
    text: string,
    email: { ...string, format: 'email' },
    code: { ...string, pattern: '^a' },
    size: { enum: ['s', 1] },
    count: { type: ['integer', 'null'] },
    page: { ...integer, default: 1 },
  })
  const app = await build(t, { '/': checked(schema) })
  const keys = Object.keys(schema.properties)
  const expected = { text: '', count: null, page: 1 }
  t.strictSame((await post(app, '/', FORM, keys.join('=&'))).json(), expected)
  t.strictSame(
    (await post(app, '/', XML, `<hash>${keys.map((key) => `<${key}/>`).join('')}</hash>`)).json(),
    expected,
  )
  t.strictSame((await post(app, '/', FORM, 'size=1&text=007')).json(), {
    size: 1,
    text: '007',
    page: 1,
  })
})

t.test('lists come from numbered items, and from a lone item', async (t) => {
  const app = await build(t, {
    '/': checked(
      object({
        ids: { type: 'array', items: integer },
        rows: { type: 'array', items: object({ n: integer }) },
        pair: { type: 'array', items: [string, integer] },
      }),
    ),
  })
  t.strictSame((await post(app, '/', FORM, 'ids[10]=2&ids[3]=1&rows[n]=5&pair=1&pair=2')).json(), {
    ids: [1, 2],
    rows: [{ n: 5 }],
    pair: ['1', 2],
  })
  t.strictSame(
    (await post(app, '/', XML, '<hash><ids>\n </ids><rows type="hash"/></hash>')).json(),
    { ids: [], rows: [] },
  )
})

t.test('a list is never fitted by emptying its items', async (t) => {
  const rows = z.array(z.object({ sku: z.string().optional() }))
  const app = await build(t, {
    '/': checked(z.object({ rows })),
    '/list': { schemas: { post: { body: rows } }, post: ({ body }) => body },
  })
  const two = '<row><sku>a</sku></row><row><sku>b</sku></row>'
  t.strictSame((await post(app, '/list', XML, `<objects>${two}</objects>`)).json(), [
    { sku: 'a' },
    { sku: 'b' },
  ])
  t.equal((await post(app, '/', XML, `<hash><rows><n>2</n>${two}</rows></hash>`)).statusCode, 422)
  t.equal((await post(app, '/', FORM, 'rows[a][sku]=x&rows[b][sku]=y')).statusCode, 422)
})

t.test('a body that gives no params is refused, not ignored', async (t) => {
  const app = await build(t, { '/': checked(z.object({ due: z.coerce.date().optional() })) })
  t.match((await post(app, '/', 'text/plain', '{"due":"2026-01-02"}')).json(), {
    status: 422,
    detail: /Content-Type/,
  })
  t.match((await post(app, '/', XML, '<task><due>2026-01-02</due></task>')).json(), {
    status: 422,
    detail: /^task: .*<hash>/,
  })
  t.equal((await post(app, '/', JSON_TYPE, '[{}]')).statusCode, 422)
  t.strictSame(
    (await post(app, '/', XML, '<hash><due/></hash>')).json(),
    {},
    'an empty date is absent',
  )
})

t.test('a path variable is fitted if declared, and kept if not', async (t) => {
  const app = await build(t, {
    '/a/{n}/{m}': checked(object({ n: integer }, { additionalProperties: false })),
    '/b/{m}': checked(z.strictObject({})),
  })
  t.strictSame((await call(app, 'POST /a/1/2?x=1', {}, { n: 5 })).json(), { n: 1, m: '2' })
  t.strictSame(pointers((await call(app, 'POST /a/x/2')).json()), ['#/n'])
  t.strictSame((await call(app, 'POST /b/2')).json(), { m: '2' })
  t.equal(
    (await call(app, 'POST /b/2?x=1')).statusCode,
    422,
    "a library's strict object stays strict",
  )
})

t.test('patch takes the place of params, and body checks the body alone', async (t) => {
  const product = z.object({ title: z.string(), stock: z.number().default(0) })
  const both = ({ params, body }) => ({ params, body })
  const app = await build(t, {
    '/p': {
      schemas: {
        update: { params: product, patch: product.partial() },
        create: { body: z.array(product), params: z.object({ dry: z.boolean() }) },
      },
      update: both,
      create: both,
    },
    '/one': { schemas: { post: { body: product } }, post: both },
  })
  t.strictSame((await call(app, 'PATCH /p/1', {}, { title: 'a' })).json().params, {
    title: 'a',
    id: '1',
  })
  t.equal((await call(app, 'PATCH /p/1', {}, {})).statusCode, 200)
  t.equal((await call(app, 'PUT /p/1', {}, {})).statusCode, 422)
  const list = '<objects type="array"><o><title>a</title><stock>2</stock></o></objects>'
  t.strictSame((await post(app, '/p?dry=true', XML, list)).json(), {
    params: { dry: true },
    body: [{ title: 'a', stock: 2 }],
  })
  t.strictSame(pointers((await call(app, 'POST /p', {}, [{}])).json()), ['#/0/title', '#/dry'])
  t.strictSame((await call(app, 'POST /one?q=1', {}, { title: 'a', admin: true })).json().params, {
    q: '1',
    title: 'a',
    stock: 0,
  })
})

t.test('unions, references and open objects declare what they say', async (t) => {
  const node = {
    $id: 'node',
    ...object({ n: integer, kids: { type: 'array', items: { $ref: '#' } } }),
  }
  const schema = object(
    {
      pet: {
        oneOf: [
          object({ kind: { const: 'cat' }, lives: integer }),
          object({ kind: { const: 'dog' }, tricks: integer }),
        ],
      },
      both: { anyOf: [object({ a: integer }), object({ b: integer }), { type: 'null' }] },
      all: {
        allOf: [{ $ref: '#/definitions/a' }, object({ b: integer })],
        if: { required: ['a'] },
        then: object({ c: integer }),
      },
      tree: { $ref: 'node#' },
      free: { type: 'object', 'x-note': 1, example: {} },
      counts: {
        type: 'object',
        patternProperties: { '^s': string },
        additionalProperties: integer,
      },
    },
    { definitions: { a: object({ a: integer }) } },
  )
  const app = await build(t, { '/': checked(schema) })
  app.addSchema(node)
  const form =
    'pet[kind]=cat&pet[lives]=9&pet[tricks]=1&both[a]=1&both[b]=2&both[z]=3&all[a]=1&all[b]=2&all[c]=3&all[z]=4&tree[kids][0][n]=1&tree[kids][0][z]=1&free[z][y]=1&counts[x]=1&counts[s]=1'
  t.strictSame((await post(app, '/', FORM, form)).json(), {
    pet: { kind: 'cat', lives: 9 },
    both: { a: 1, b: 2 },
    all: { a: 1, b: 2, c: 3 },
    tree: { kids: [{ n: 1 }] },
    free: { z: { y: '1' } },
    counts: { x: 1, s: '1' },
  })
  t.strictSame(
    pointers((await call(app, 'POST /', {}, { tree: { n: 'x', kids: [{ n: 'x' }] } })).json()),
    ['#/tree/kids/0/n', '#/tree/n'],
  )
  t.equal(
    (await call(app, 'POST /', {}, { tree: { kids: Array(9000).fill({ n: 'x' }) } })).json().errors
      .length,
    1,
  )
})

t.test('a recursive schema works by any name, and its cost is bounded', async (t) => {
  const tree = z.object({
    items: z.array(z.object({})).optional(),
    get child() {
      return tree.optional()
    },
  })
  const app = await build(t, {
    '/zod': checked(tree),
    '/root': checked(object({ n: integer, child: { $ref: '#' } })),
    '/id': checked({ $id: 'Tree', ...object({ n: integer, child: { $ref: 'Tree' } }) }),
    '/cyclic': checked(
      Type.Cyclic(
        {
          Tree: Type.Object({
            n: Type.Optional(Type.Integer()),
            child: Type.Optional(Type.Ref('Tree')),
          }),
        },
        'Tree',
      ),
    ),
  })
  for (const url of ['/root', '/id', '/cyclic']) {
    t.strictSame(
      (await post(app, url, FORM, 'child[child][n]=1&child[z]=1')).json(),
      { child: { child: { n: 1 } } },
      url,
    )
  }
  const deep = (count) =>
    `${'{"child":'.repeat(90)}{"items":[${Array(count).fill(1)}]}${'}'.repeat(90)}`
  t.equal((await post(app, '/zod', JSON_TYPE, deep(5))).statusCode, 422)
  t.match((await post(app, '/zod', JSON_TYPE, deep(50_000))).json(), { code: 'LIMIT_EXCEEDED' })
})

t.test('messages say what is allowed, and pointers escape their keys', async (t) => {
  const app = await build(t, {
    '/': checked(
      object(
        {
          u: Type.Union([Type.Literal('a'), Type.Literal('b')]),
          e: { enum: [1, 2] },
          set: { type: 'array', uniqueItems: true },
          p: { type: 'array', prefixItems: [integer] },
        },
        { required: ['a/b c#', 'constructor'] },
      ),
    ),
  })
  const { errors } = (
    await call(
      app,
      'POST /',
      {},
      {
        u: 'c',
        e: 3,
        set: [
          { a: 1, b: 2 },
          { b: 2, a: 1 },
        ],
        p: ['x'],
      },
    )
  ).json()
  t.strictSame(Object.fromEntries(errors.map((error) => [error.pointer, error.detail])), {
    '#/a~1b%20c%23': 'is required',
    '#/constructor': 'is required',
    '#/u': 'must be "a" or must be "b"',
    '#/e': 'must be one of 1,2',
    '#/set': 'must not have duplicate items',
    '#/p/0': 'must be integer',
  })
})

t.test('a hidden field has no way out', async (t) => {
  const user = { name: 'a', password: 'x' }
  const shown = object({ name: string })
  class Model {
    toJSON() {
      return { ...user, at: new Date(0) }
    }
  }
  const cases = [
    [shown, () => [user], [{ name: 'a' }]],
    [{ type: 'array', items: shown }, () => user, { name: 'a' }],
    [object({ name: string }), () => ({ name: user }), { name: {} }],
    [
      object({ name: string, at: string }),
      () => new Model(),
      { name: 'a', at: '1970-01-01T00:00:00.000Z' },
    ],
    [shown, ({ reply }) => reply.code(202).send(user), { name: 'a' }],
    [z.object({ name: z.string() }).transform((one) => one), () => user, { name: 'a' }],
    [
      z.union([
        z.object({ name: z.literal('a') }),
        z.object({ name: z.literal('b'), password: z.string() }),
      ]),
      () => user,
      { name: 'a' },
    ],
    [
      z.union([
        z.object({ name: z.literal('b') }),
        z.object({ name: z.literal('c'), password: z.string() }),
      ]),
      () => user,
      { name: 'a' },
    ],
    [
      z.union([z.object({ name: z.string() }), z.record(z.string(), z.number())]),
      () => user,
      { name: 'a' },
    ],
    [z.object({ name: z.string(), password: z.never().optional() }), () => user, { name: 'a' }],
    [object({ name: string, password: { ...string, writeOnly: true } }), () => user, { name: 'a' }],
    [z.record(z.enum(['name']), z.string()), () => user, { name: 'a' }],
    [z.tuple([z.object({ name: z.string() })]), () => [user, user], [{ name: 'a' }, {}]],
    [v.array(v.object({ name: v.string() })), () => [user], [{ name: 'a' }]],
    [v.object({ name: v.number() }), () => user, 500],
  ]
  const app = await build(
    t,
    Object.fromEntries(
      cases.map(([response, get], i) => [`/${i}`, { schemas: { get: { response } }, get }]),
    ),
  )
  for (const [i, [, , expected]] of cases.entries()) {
    const answer = (await call(app, `GET /${i}`)).json()
    t.strictSame(answer.status ?? answer, expected)
  }
})

t.test('a Standard Schema may be async, and need not offer JSON Schema', async (t) => {
  const app = await build(t, {
    '/async': checked(
      z.object({
        at: z.coerce.date(),
        name: z.string().refine(async (name) => name !== 'taken', 'is taken'),
      }),
    ),
    '/bare/{id}': checked(v.object({ a: v.string() })),
  })
  t.strictSame((await post(app, '/async', FORM, 'name=taken&at=2026-01-02')).json().errors, [
    { detail: 'is taken', pointer: '#/name' },
  ])
  t.equal(
    (await post(app, '/async', FORM, 'name=a&at=2026-01-02')).json().at,
    '2026-01-02T00:00:00.000Z',
  )
  t.strictSame((await post(app, '/bare/1', FORM, 'a=1&b=2')).json(), { a: '1', id: '1' })
})

t.test('a slip in schemas fails at start-up', async (t) => {
  for (const [schemas, message] of [
    [{ psot: {} }, /schemas lists "psot".*Its actions are post/],
    [{ post: { param: {} } }, /Did you mean "params"/],
    [{ post: { patch: {} } }, /unknown key "patch"/],
    [{ post: { params: undefined } }, /must be a JSON Schema or a Standard Schema/],
    [{ post: { params: { name: string } } }, /schemas.post.params is not a valid schema.*"name"/],
    [{ post: { response: { 200: object({}) } } }, /schemas.post.response is not a valid schema/],
    [{ post: { body: { $ref: 'nowhere' } } }, /nowhere/],
    [{ post: { produces: ['pdf'] } }, /list of media types/],
  ]) {
    t.match(await startupError({ '/': { schemas, post() {} } }), message)
  }
  const cents = z
    .object({ price: z.number().default(0) })
    .transform(({ price }) => ({ cents: price * 100 }))
  for (const [action, schemas, message] of [
    ['update', { params: cents }, /defaults would overwrite data on PATCH/],
    ['get', { body: cents }, /a GET never does/],
    ['post', { params: z.array(cents) }, /must describe an object/],
  ]) {
    t.match(await startupError({ '/': { schemas: { [action]: schemas }, [action]() {} } }), message)
  }
})
