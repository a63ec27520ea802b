// The quick ways through pruning and filtering must give what the general ways do.

import assert from 'node:assert/strict'
import fc from 'fast-check'
import t from 'tap'
import { isClosed, pruner } from '../../../plugins/schemas/prune.js'
import { SchemaSet } from '../../../plugins/schemas/schema-set.js'
import { SEEDED } from '../../arbitraries.js'
import { build, call } from '../../helpers.js'
import { definitions, keywordsOf, value } from './generated/keywords.js'
import { integer, object, paramsUnder, shown, string } from './helpers.js'

const closed = (properties) => object(properties, { additionalProperties: false })
const list = (items) => ({ type: 'array', items })

t.test('under a closed schema, pruning would change no valid input', async (t) => {
  const schemaSet = new SchemaSet([])
  await schemaSet.load()
  const anyKeyword = (inner) => fc.oneof(...Object.values(keywordsOf(true, inner)))
  const closing = (inner) =>
    fc
      .dictionary(fc.constantFrom('a', 'b', 'c', 'ab'), inner, { minKeys: 2 })
      .map((properties) => ({ properties: { ...properties }, additionalProperties: false }))
  const marks = fc.constantFrom(
    { readOnly: true },
    { default: 1 },
    { items: [true] },
    { items: false },
  )
  const level = (inner) =>
    fc.oneof(
      fc.boolean(),
      marks,
      closing(inner),
      closing(inner).map(({ properties }) => ({ properties })),
      closing(inner).map((test) => ({ if: test, then: test, else: { minProperties: 1 } })),
      fc.tuple(closing(inner), inner).map(([one, other]) => ({ ...one, anyOf: [other, true] })),
      inner.map((items) => ({ items })),
      fc
        .tuple(anyKeyword(inner), fc.option(closing(inner), { freq: 2 }))
        .map(([a, b]) => ({ ...a, ...b })),
    )

  let compared = 0
  const property = fc.property(
    level(level(fc.boolean())),
    fc.array(value, { minLength: 30, maxLength: 30 }),
    (own, values) => {
      const shape = schemaSet.shapeOf({ ...own, definitions }, 'input')
      if (!isClosed(shape)) return
      const [model, prune] = [schemaSet.modelOf(shape), pruner(shape, 'fill')]
      for (const one of values.filter((each) => typeof each === 'object' && model.isValid(each))) {
        assert.deepEqual(prune(one), one)
        compared++
      }
    },
  )
  fc.assert(property, { ...SEEDED, numRuns: Number(process.env.MATCHER_RUNS ?? 400) })
  t.ok(compared > 500, `${compared} valid inputs were compared`)
})

t.test('a closed schema still drops other keys, and refuses bad values', async (t) => {
  const send = await paramsUnder(t, { body: closed({ tags: list(closed({ id: integer })) }) })
  t.strictSame(await send('POST /', { tags: [{ id: 1 }] }), { tags: [{ id: 1 }] })
  t.strictSame(await send('POST /', { tags: [{ id: 1, x: 1 }], y: 1 }), { tags: [{ id: 1 }] })
  t.equal(await send('POST /', { tags: [{ id: 'a' }] }), 422)
})

t.test('a rescue sees the params that were sent, with or without others to merge', async (t) => {
  const resource = { schemas: { post: { body: closed({ id: integer }) } }, post() {} }
  const app = await build(t, { '/': resource, '/at/{place}': resource })
  app.rescue('Invalid', (_, { params }) => params)
  const paramsAt = async (url) => (await call(app, `POST ${url}`, {}, { id: 'a' })).json()
  t.strictSame(await paramsAt('/'), { id: 'a' })
  t.strictSame(await paramsAt('/?page=2'), { id: 'a', page: '2' })
  t.strictSame(await paramsAt('/at/home'), { id: 'a', place: 'home' })
})

t.test('an odd value among plain ones is filtered as it would be alone', async (t) => {
  const row = { id: 1, hash: 'x' }
  class Row {
    hash = 'x'
    get id() {
      return 1
    }
  }
  class Rows extends Array {}
  const odd = [
    new Row(),
    Object.assign(Object.create(null), row),
    { ...row, constructor: 'x' },
    { ...row, constructor: Array },
    { hash: 'y', toJSON: () => row },
  ]
  t.strictSame(
    await shown(t, list(object({ id: integer })), [row, ...odd]),
    Array(odd.length + 1).fill({ id: 1 }),
  )
  const lists = [
    [row],
    Rows.of(row),
    new Set([row]),
    Object.assign([row], { constructor: Object }),
    Object.assign([], { toJSON: () => [row] }),
  ]
  t.strictSame(
    await shown(t, list(list(object({ id: integer }))), lists),
    Array(5).fill([{ id: 1 }]),
  )
  t.strictSame(
    await shown(t, list(object({ name: string })), [{ name: 'a' }, [{ ...row, name: 'b' }]]),
    [{ name: 'a' }, [{ name: 'b' }]],
  )
})
