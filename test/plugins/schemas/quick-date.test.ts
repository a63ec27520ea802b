import fc from 'fast-check'
import t from 'tap'
import { z } from 'zod'
import { SEEDED } from '../../arbitraries.js'
import { build, call } from '../../helpers.js'

t.test(
  "a filtered result's dates are written as JSON.stringify writes them, and stay Dates",
  async (t) => {
    const near = fc.date({ min: new Date('1960-01-01'), max: new Date('2100-01-01') })
    const dates = fc.sample(fc.oneof(fc.date(), near), { ...SEEDED, numRuns: 10_000 })
    dates.push(new Date(NaN), Object.assign(new Date(0), { toJSON: () => 'its own' }))
    const app = await build(t, {
      '/': { schemas: { get: { response: z.array(z.date()) } }, get: () => dates },
    })
    app.addHook('preSerialization', async (_request, _reply, list) => {
      t.ok(list.every((one, at) => one instanceof Date && Object.is(+one, +dates[at])))
      return list
    })
    t.equal((await call(app, 'GET /')).body, JSON.stringify(dates))
  },
)
