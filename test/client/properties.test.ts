// What the caller gives is what the action gets, through a real socket.

import { deepStrictEqual, match } from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { z } from 'zod'
import { SEEDED } from '../arbitraries.js'
import { serve } from './helpers.js'

const RUNS = { ...SEEDED, numRuns: 150 }

const awkward = fc.constantFrom(...'./%+&=#?[],:; \\"\n\0é', '..', '%2F', '.xml', '.json', '😀')
const text = fc.string({ unit: fc.oneof(awkward, fc.constantFrom(...'a1')), maxLength: 5 })
// Adding 0 turns -0, which JSON cannot hold, into 0.
const number = fc.double({ noNaN: true, min: -1e15, max: 1e15 }).map((value) => value + 0)
const some = (item) => fc.array(item, { minLength: 1, maxLength: 25, size: 'medium' })

const schema = z.object({
  text: z.string(),
  number: z.number(),
  flag: z.boolean(),
  at: z.date(),
  big: z.bigint(),
  tags: z.array(z.string()),
  set: z.set(z.number()),
  map: z.map(z.string(), z.number()),
  lines: z.array(z.object({ sku: z.string(), sizes: z.array(z.number()) })),
  'page[size]': z.number(),
  'ids[]': z.array(z.string()),
})
const typed = fc.record(
  {
    text,
    number,
    flag: fc.boolean(),
    at: fc.date({ min: new Date(0), max: new Date('9999'), noInvalidDate: true }),
    big: fc.bigInt(),
    tags: some(text),
    set: some(number).map((items) => new Set(items)),
    map: number.map((value) => new Map([['a', value]])),
    lines: fc.array(fc.record({ sku: text, sizes: some(number) }, { noNullPrototype: true }), {
      minLength: 1,
      maxLength: 3,
    }),
    'page[size]': number,
    'ids[]': some(text),
  },
  { requiredKeys: [], noNullPrototype: true },
)

let got
const keep = ({ params }) => void (got = { ...params })
const METHODS = ['get', 'post', 'put', 'patch', 'delete']
const forEachMethod = (value) => Object.fromEntries(METHODS.map((method) => [method, value]))
const api = await serve(t, {
  '/typed': { ...forEachMethod(keep), schemas: forEachMethod({ params: schema.partial() }) },
  '/bare': forEachMethod(keep),
  '/one/{a}': { get: keep },
  '/two/v{a}:go/{+b}': { get: keep },
})

async function arrives(method, template, params) {
  got = undefined
  deepStrictEqual((await api[method](template, { params })).error, undefined)
  deepStrictEqual(got, params)
}

const holds = (t, ...parts) => t.resolves(fc.assert(fc.asyncProperty(...parts), RUNS))

t.test('typed params arrive by every method', (t) =>
  holds(t, fc.constantFrom(...METHODS), typed, (method, params) =>
    arrives(method, '/typed', params),
  ),
)

t.test('any JSON arrives in a body', (t) =>
  holds(t, fc.json(), (json) => {
    const value = JSON.parse(json, (_, item) => (Math.abs(item) > 2 ** 53 ? 0 : item))
    return arrives('post', '/bare', { value })
  }),
)

t.test('a variable arrives, unless it is one that no URL can hold', (t) =>
  holds(t, text, text, async (a, b) => {
    const isDots = (part) => part === '.' || part === '..'
    const refused = async (template, params) =>
      match(await api.get(template, { params }).catch(String), /no URL of/)
    if (a === '' || isDots(a)) return refused('/one/{a}', { a })
    await arrives('get', '/one/{a}', { a })

    const template = '/two/v{a}:go/{+b}'
    if (b.split('/')[0] === '' || b.split('/').some(isDots)) return refused(template, { a, b })
    fc.pre(!/^\\|(^|[/\\])\.\.([/\\]|$)/.test(b)) // the server takes `\` for a slash, and answers 400
    await arrives('get', template, { a, b })
  }),
)

t.test('a tree of text arrives in a query, or the client says what it cannot hold', async (t) => {
  const key = fc.oneof(fc.constantFrom('a', 'b', '__proto__', 'toJSON'), text)
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3 },
      text,
      fc.array(tie('tree'), { maxLength: 3 }),
      fc.dictionary(key, tie('tree'), { maxKeys: 3, noNullPrototype: true }),
    ),
  }))
  let refusals = 0
  await holds(t, tree, (value) =>
    arrives('get', '/bare', { value }).catch((error) => {
      match(error.message, /^restmap: no query or form can hold .* as value/s)
      refusals++
    }),
  )
  t.ok(refusals > 0 && refusals < RUNS.numRuns * 0.7, `${refusals} were refused`)
})
