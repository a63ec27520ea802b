// The process that runs the schema properties, in batches. A seed and an index decide a batch wholly.

import fc from 'fast-check'
import { PROPERTIES } from '../plugins/schemas/generated/properties.js'

const SCHEMAS_IN_A_BATCH = 10

const [seed, seconds, first, last] = process.argv.slice(2).map(Number) as [
  number,
  number,
  number,
  number,
]
// From now, and not from the start: loading can take all the time that a short run has.
const deadline = performance.now() + seconds * 1000
const msLeft = (): number => deadline - performance.now()
const failed = new Set<string>()

let schemas = 0
for (let batch = first; batch <= last && msLeft() > 0 && failed.size < PROPERTIES.length; batch++) {
  const { name, property } = PROPERTIES[batch % PROPERTIES.length]!
  if (failed.has(name)) continue
  const { numRuns, counterexample, errorInstance } = await fc.check<unknown[]>(property, {
    seed: seed ^ Math.imul(batch, 0x9e3779b1),
    numRuns: SCHEMAS_IN_A_BATCH,
    // A bias would spend batches this short on the smallest shapes.
    unbiased: true,
    interruptAfterTimeLimit: Math.max(1, msLeft()),
  })
  schemas += numRuns
  if (!counterexample) continue
  failed.add(name)
  console.log(
    [
      `FINDING in ${name}`,
      `  shape:  ${JSON.stringify(counterexample[0])}`,
      `  input:  ${errorInstance instanceof Error ? errorInstance.message : errorInstance}`,
      `  replay: npm run fuzz -- --seed ${seed} --batch ${batch}`,
    ].join('\n'),
  )
}

console.log(`seed ${seed}: ${schemas.toLocaleString('en-US')} schemas, ${failed.size} findings`)
process.exitCode = failed.size > 0 ? 1 : 0
