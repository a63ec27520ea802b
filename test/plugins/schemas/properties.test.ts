import fc from 'fast-check'
import t from 'tap'
import { SEEDED } from '../../arbitraries.js'
import { PROPERTIES } from './generated/properties.js'

t.setTimeout(300_000)

// These three test the same code, and each of their apps has to set up Ajv.
const SLOW = /TypeBox|draft/

for (const { name, library, property } of PROPERTIES)
  t.test(name, async (t) => {
    const numRuns = SLOW.test(library.name) ? 8 : 25
    await t.resolves(fc.assert(property, { ...SEEDED, numRuns, includeErrorInReport: true }))
  })
