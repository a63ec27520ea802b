// Compiles an endpoint's schemas at start-up, and says what is wrong with them.

import { type Endpoint, schemaKeyOf } from '../../lib/map/endpoint.js'
import { warn } from '../../lib/map/log.js'
import { settingsOf } from '../../lib/map/settings.js'
import { memoize } from '../../lib/support/cache.js'
import { SetupError } from '../../lib/support/setup.js'
import { validatorsOf } from './ajv.js'
import { type Checker, checkerFor, type Output, outputFor } from './checker.js'
import type { SchemaObject } from './keywords.js'
import { hidesItsOutput, isStandard, offersJsonSchema } from './libraries/describe.js'
import { allBranches, hasForks } from './narrow.js'

export interface Schemas {
  params: Checker | undefined
  body: Checker | undefined
  response: Output | undefined
}

export const schemasOf = memoize(compileSchemas)

async function compileSchemas(endpoint: Endpoint): Promise<Schemas> {
  const { scope, resource, action, method, template } = endpoint
  const { yields, ...schemas } = endpoint.schemas
  // An item is filtered as a result is.
  if (yields && yields !== true) schemas.response = yields
  const nameOf = (part: string): string => schemaKeyOf(endpoint, part as 'body')
  const where = `in ${resource.label}, schemas.${action}`
  const validators = validatorsOf(scope)
  if ([schemas.params, schemas.body, schemas.response].some((one) => one && !isStandard(one)))
    await validators.load()

  function compile<T>(
    part: 'params' | 'body' | 'response',
    make: (schema: object) => T,
  ): T | undefined {
    try {
      return schemas[part] && make(schemas[part])
    } catch (cause) {
      const reason = (cause as Error).message.replace(/^restmap: |\.$/g, '')
      throw new SetupError(
        `${where}.${nameOf(part)} is not a valid schema: ${reason}. ` +
          "Give one whole schema, such as { type: 'object', properties: { … } }.",
        { cause },
      )
    }
  }

  const limits = settingsOf(scope)
  const isPatch = method === 'PATCH'
  const response = compile('response', (schema) => {
    // Compiling finds a slip such as `{ 200: … }`, which would otherwise let every field through.
    if (!isStandard(schema)) validators.compile(schema, 'output')
    return outputFor(schema, validators)
  })
  const params = compile('params', (schema) =>
    checkerFor(schema, validators, { isPatch, limits, keep: template.variables }),
  )
  const body = compile('body', (schema) => checkerFor(schema, validators, { isPatch, limits }))

  if (
    params?.shape &&
    !params.shape.opaque &&
    !params.shape.mayBe((one) => one.takes('object') || one.native)
  ) {
    throw new SetupError(
      `${where}.${nameOf('params')} must describe an object. Check a list with "body".`,
    )
  }
  const { params: ofPut, patch, patchBody } = resource.schemas[action] ?? {}
  if (patch && body && !ofPut && !patchBody) {
    warn(
      scope,
      `${where}.patch takes the place of "params", so a PATCH must still send all that "body" requires. Did you mean "patchBody"?`,
    )
  }
  for (const part of isPatch ? (['params', 'body'] as const) : []) {
    const shape = { params, body }[part]?.shape
    const hidesDefaults = (node: SchemaObject): boolean =>
      !!node['x-restmap-transform'] && allBranches(shape!.family.of(node)).defaults.length > 0
    if (!shape?.family.has(hidesDefaults)) continue
    const problem = `${where} transforms an object that has defaults, so its defaults would overwrite data on PATCH. Give PATCH a schema without defaults.`
    const isWhole = shape.parts.some(hidesDefaults) && !hasForks(shape)
    if (isWhole && hidesItsOutput(schemas[part]!)) throw new SetupError(problem)
    warn(scope, problem)
  }
  if (
    response?.shape?.family.has(
      (node) =>
        node['x-restmap-transform'] &&
        (node.properties ?? node.items ?? node.anyOf ?? node.oneOf ?? node.allOf ?? node.$ref),
    )
  ) {
    warn(
      scope,
      `${where}.${nameOf('response')} has a transform, which is not run on results: a key that it drops is still sent. Declare only the keys to send.`,
    )
  }
  for (const [part, compiled] of Object.entries({ params, body, response })) {
    if (!compiled || compiled.shape || !offersJsonSchema(schemas[part as 'body']!)) continue
    warn(
      scope,
      `${where}.${nameOf(part)} fails to give its JSON Schema, so text is not fitted to it and "writeOnly" is not seen. Convert it by hand to see why.`,
    )
  }
  return { params, body, response }
}
