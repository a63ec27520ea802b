// What a bad body costs under JSON Schema, beside a good one of its size, and how both grow.
// A seed chooses the sizes. It is CPU time, the least of a few tries, so a busy machine does not count.

import { createApp } from 'restmap'
import { Random } from './random.js'

const MOST_BAD_OVER_GOOD = 8
const SHRINK = 8
// Linear work takes 8 times as long on the full input as on the shrunk one, and quadratic 64 times.
const MOST_GROWTH = 32

const object = (properties, more = {}) => ({ type: 'object', properties, ...more })
const list = (items) => ({ type: 'array', items })
const [text, whole] = [{ type: 'string' }, { type: 'integer' }]
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))
const nest = (depth, leaf, wrap) => times(depth, () => 0).reduce(wrap, leaf)
const self = { $ref: '#/items' }

const KINDS = times(10, (n) =>
  object({ id: whole, name: text, kind: { const: `k${n}` } }, { required: ['id', 'name', 'kind'] }),
)
const operator = (op) => object({ args: list(self), op: { const: op } }, { required: ['op'] })
const or = (inner) => ({ args: [inner], op: 'or' })
const linked = (key) => object({ next: self, [key]: whole }, { required: [key] })
const link = (inner) => ({ next: inner, b: 1 })

/** The schema of an item, a good item, and a bad one of the same length. */
const SHAPES = {
  numbers: [whole, 1234, 1.25],
  rows: [object({ id: whole, name: text }), { id: 123, name: 'a' }, { id: 'a', name: 123 }],
  'missing keys': [
    object({ a: whole, b: whole, c: whole }, { required: ['a', 'b', 'c'] }),
    { a: 1, b: 1, c: 1 },
    { x: 1, y: 1, z: 1 },
  ],
  'wrong tags': [
    { oneOf: KINDS },
    { id: 1, name: 'a', kind: 'k0' },
    { id: 1, name: 'a', kind: 'zz' },
  ],
  'wrong under a tag': [
    { anyOf: KINDS },
    { id: 123, name: 'a', kind: 'k0' },
    { id: 'a', name: 123, kind: 'k0' },
  ],
  'a recursive union': [
    { anyOf: [operator('and'), operator('or'), text] },
    nest(40, 'a', or),
    nest(40, 123, or),
  ],
  'a recursive union with no tag': [
    { anyOf: [linked('a'), linked('b'), text] },
    nest(80, 'a', link),
    nest(80, 123, link),
  ],
  'a tree': [
    object({ next: self, b: whole }),
    nest(90, { b: 123 }, link),
    nest(90, { b: 'a' }, link),
  ],
}

const seed = Number(process.argv[2])
const app = await createApp({ logger: false })
for (const [at, [item]] of Object.values(SHAPES).entries())
  app.resources({ [`/${at}`]: { schemas: { post: { body: list(item) } }, post() {} } })

async function cpuOf(at, items, status) {
  const request = {
    method: 'POST',
    url: `/${at}`,
    headers: { 'content-type': 'application/json' },
    payload: JSON.stringify(items),
  }
  const repeats = Math.ceil(100_000 / (request.payload.length + 5000))
  const before = process.cpuUsage()
  for (let n = 0; n < repeats; n++) {
    const { statusCode } = await app.inject(request)
    if (statusCode !== status) throw new Error(`shape ${at} gave ${statusCode}, not ${status}`)
  }
  const { user, system } = process.cpuUsage(before)
  return (user + system) / repeats
}

/** The kinds take turns, so that a slow moment on the machine falls on all of them. */
async function leastOfEach(bodies, count) {
  const least = {}
  for (let tries = 0; tries < 7; tries++) {
    for (const [kind, measure] of Object.entries(bodies))
      least[kind] = Math.min(least[kind] ?? Infinity, await measure(count))
  }
  return least
}

let [findings, worst] = [0, 0]
function report(name, problem) {
  findings++
  console.log(
    `FINDING in the cost of ${name}: ${problem}\n  replay: npm run fuzz -- --seed ${seed}`,
  )
}

for (const [at, [name, [, good, bad]]] of Object.entries(SHAPES).entries()) {
  const random = new Random(seed, at)
  const bodies = {
    good: (count) =>
      cpuOf(
        at,
        times(count, () => good),
        204,
      ),
    'all bad': (count) =>
      cpuOf(
        at,
        times(count, () => bad),
        422,
      ),
    'the last bad': (count) =>
      cpuOf(
        at,
        times(count, (n) => (n < count - 1 ? good : bad)),
        422,
      ),
  }
  const most = Math.floor((100_000 + random.below(100_000)) / JSON.stringify(good).length)
  const smaller = {}
  for (const count of [3, 2, 1, 0].map((power) => Math.ceil(most / SHRINK ** power))) {
    for (const [kind, cpu] of Object.entries(await leastOfEach(bodies, count))) {
      const [growth, ratio] = [cpu / smaller[kind], kind === 'good' ? 1 : cpu / smaller.good]
      smaller[kind] = cpu
      worst = Math.max(worst, ratio)
      if (growth > MOST_GROWTH)
        report(name, `${count} items, ${kind}, take ${growth.toFixed(0)} times an eighth of them`)
      if (ratio > MOST_BAD_OVER_GOOD)
        report(name, `${count} items, ${kind}, take ${ratio.toFixed(1)} times good ones`)
    }
  }
}

console.log(
  `seed ${seed}: the costliest bad body takes ${worst.toFixed(1)} times a good one, ${findings} findings`,
)
process.exitCode = findings > 0 ? 1 : 0
