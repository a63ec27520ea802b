// The matcher, and our way of handing schemas to Ajv, are both held to Ajv as it comes.

import assert from 'node:assert/strict'
import { Ajv } from 'ajv'
import { Ajv2020 } from 'ajv/dist/2020.js'
import formats from 'ajv-formats'
import fc from 'fast-check'
import t from 'tap'
import { Matcher } from '../../../plugins/schemas/matcher.js'
import { SchemaSet } from '../../../plugins/schemas/schema-set.js'
import { SEEDED } from '../../arbitraries.js'
import { definitions, keywordsOf, value } from './generated/keywords.js'

const RUNS = Number(process.env.MATCHER_RUNS ?? 12)

for (const [draft, isNewer] of [
  ['draft 7', false],
  ['draft 2020-12', true],
]) {
  t.test(`whether a value fits is what Ajv says, for every keyword of ${draft}`, async (t) => {
    const ajv = formats(new (isNewer ? Ajv2020 : Ajv)({ strict: false, validateSchema: false }))
    const schemaSet = new SchemaSet([])
    await schemaSet.load()
    const leaves = fc.oneof(fc.boolean(), ...Object.values(keywordsOf(isNewer, fc.boolean())))

    for (const [keyword, schemas] of Object.entries(keywordsOf(isNewer, leaves))) {
      const property = fc.property(
        schemas,
        fc.array(value, { minLength: 40, maxLength: 40 }),
        (own, values) => {
          const schema = { ...own, definitions }
          const judge = ajv.removeSchema().compile(schema)
          const shape = schemaSet.shapeOf(schema, 'input')
          const model = schemaSet.modelOf(shape)
          for (const one of values) {
            assert.equal(
              new Matcher('json').fits(shape, one),
              judge(one),
              `the matcher, of ${JSON.stringify(one)}`,
            )
            assert.equal(!model.badFields(one), judge(one), `the model, of ${JSON.stringify(one)}`)
          }
        },
      )
      t.doesNotThrow(
        () =>
          fc.assert(property, {
            ...SEEDED,
            numRuns: RUNS,
            includeErrorInReport: true,
            endOnFailure: true,
          }),
        keyword,
      )
    }
  })
}
