// Compiles an endpoint's schemas at start-up.

import type { Endpoint } from '../../lib/map/endpoint.js'
import { settingsOf } from '../../lib/map/settings.js'
import { memoize } from '../../lib/support/cache.js'
import { SetupError } from '../../lib/support/setup.js'
import { type Checker, checkerFor, type Output, outputFor } from './checker.js'
import { isStandard } from './libraries/describe.js'
import { announceLoss, type Part, placeOf, review } from './review.js'
import { schemaSetOf } from './schema-set.js'

export interface Schemas {
  params: Checker | undefined
  body: Checker | undefined
  response: Output | undefined
}

export const schemasOf = memoize(compileSchemas)

async function compileSchemas(endpoint: Endpoint): Promise<Schemas> {
  const { scope, method, template } = endpoint
  const { params, body, yields } = endpoint.schemas
  // An item is filtered as a result is.
  const response = typeof yields === 'boolean' ? undefined : (yields ?? endpoint.schemas.response)
  const schemaSet = schemaSetOf(scope)
  if ([params, body, response].some((one) => one && !isStandard(one))) await schemaSet.load()

  function compile<T extends Checker | Output>(
    part: Part,
    schema: object | undefined,
    make: (schema: object) => T,
  ): T | undefined {
    if (!schema) return undefined
    let compiled: T
    try {
      compiled = make(schema)
    } catch (cause) {
      const reason = (cause as Error).message.replace(/^restmap: |\.$/g, '')
      throw new SetupError(
        `${placeOf(endpoint, part)} is not a valid schema: ${reason}. ` +
          "Give one whole schema, such as { type: 'object', properties: { … } }.",
        { cause },
      )
    }
    review(endpoint, part, schema, compiled.shape)
    return compiled
  }

  const use = { isPatch: method === 'PATCH', limits: settingsOf(scope) }
  return {
    response: compile('response', response, (schema) => {
      // This finds a slip such as `{ 200: … }`, which would otherwise let every field through.
      if (!isStandard(schema)) schemaSet.modelOf(schemaSet.shapeOf(schema, 'output')!)
      return outputFor(schema, schemaSet, (loss, key) => announceLoss(endpoint, loss, key))
    }),
    params: compile('params', params, (schema) =>
      checkerFor(schema, schemaSet, { ...use, keep: template.variables }),
    ),
    body: compile('body', body, (schema) => checkerFor(schema, schemaSet, use)),
  }
}
