import { deepStrictEqual } from 'node:assert'
import fc from 'fast-check'
import t from 'tap'
import { readPairs } from '../../../lib/formats/pairs.js'
import { SEEDED } from '../../arbitraries.js'

const read = (pairs) => readPairs(pairs, { from: 'body', limits: { depth: 100, fields: 1000 } })

const { value: nested } = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 3 }, fc.constantFrom('x', 'y'), tie('list'), tie('keys'), tie('run')),
  list: fc.array(tie('value'), { minLength: 1, maxLength: 3 }),
  keys: fc
    .dictionary(fc.constantFrom('a', 'b', '7'), tie('value'), { minKeys: 1 })
    .map((fields) => ({ ...fields })),
  run: fc
    .tuple(fc.array(fc.boolean(), { minLength: 4, maxLength: 12 }), tie('value'))
    .map(([steps, end]) => steps.reduce((inner, isList) => (isList ? [inner] : { a: inner }), end)),
}))

const pairsOf = (name, value) =>
  typeof value === 'string'
    ? [`${name}=${value}`]
    : Object.entries(value).flatMap(([key, inner]) => pairsOf(`${name}[${key}]`, inner))

t.test('nested fields come back whole, however long their names and in either order', async (t) => {
  const property = fc.property(nested, (value) => {
    const pairs = pairsOf('root', value)
    deepStrictEqual(read(pairs.join('&')), { root: value })
    deepStrictEqual(read(pairs.reverse().join('&')), { root: value })
  })
  t.doesNotThrow(() => fc.assert(property, { ...SEEDED, numRuns: 500 }))
})

t.test('a long name clashes with one of another shape', async (t) => {
  const long = `a${'[b]'.repeat(10)}`
  t.throws(() => read(`${long}=1&a[b][b]=2`), { status: 400 })
  t.throws(() => read(`${long}=1&${long}[c]=2`), { status: 400 })
})
