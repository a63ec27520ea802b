// What is wrong with a schema that compiles. A released program must still start, so most is a warning.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { FastifyInstance } from 'fastify'
import { type Endpoint, schemaKeyOf } from '../../lib/map/endpoint.js'
import { warn } from '../../lib/map/log.js'
import { memoize } from '../../lib/support/cache.js'
import { SetupError } from '../../lib/support/setup.js'
import type { Loss } from './filter.js'
import type { SchemaObject } from './keywords.js'
import { hidesItsOutput, isStandard, offersJsonSchema } from './libraries/describe.js'
import type { Zod } from './libraries/zod-describe.js'
import { allBranches, hasForks } from './narrow.js'
import type { Shape } from './shape.js'

export type Part = 'params' | 'body' | 'response'

export function placeOf(endpoint: Endpoint, part: Part): string {
  return `in ${endpoint.resource.label}, schemas.${endpoint.action}.${schemaKeyOf(endpoint, part)}`
}

export function review(
  endpoint: Endpoint,
  part: Part,
  schema: object,
  shape: Shape | undefined,
): void {
  const { scope, method, resource, action } = endpoint
  const where = placeOf(endpoint, part)
  if (isStandard(schema)) reviewLibrary(scope, where, schema, shape)

  const { params, body, patch, patchBody } = resource.schemas[action]!
  if (schema === patch && body && !params && !patchBody) {
    warn(
      scope,
      `${where} takes the place of "params", so a PATCH must still send all that "body" requires. Did you mean "patchBody"?`,
    )
  }
  if (!shape) return

  if (
    part === 'params' &&
    !shape.opaque &&
    !shape.mayBe((one) => one.takes('object') || one.native)
  )
    throw new SetupError(`${where} must describe an object. Check a list with "body".`)
  if (!shape.family.isLibrary) return
  if (method === 'PATCH' && part !== 'response') reviewPatch(scope, where, schema, shape)
  if (part !== 'response' && shape.family.has((node) => node['x-restmap-unpruned'])) {
    warn(
      scope,
      `${where} has "readOnly" fields after a transform, so they are not dropped. Leave them out of it.`,
    )
  }
  if (part === 'response' && shape.family.has(transformsStructure)) {
    warn(
      scope,
      `${where} has a transform, which is not run on results: a key that it drops is still sent. Declare only the keys to send.`,
    )
  }
}

function transformsStructure(node: SchemaObject): unknown {
  const { properties, items, anyOf, oneOf, allOf, $ref } = node
  return node['x-restmap-transform'] && (properties ?? items ?? anyOf ?? oneOf ?? allOf ?? $ref)
}

/** A library fills its defaults in before the app's own code sees the object. */
function reviewPatch(scope: FastifyInstance, where: string, schema: object, shape: Shape): void {
  const { family } = shape
  const hasDefaults = (node: SchemaObject): boolean =>
    allBranches(family.of(node)).defaults.length > 0
  const holdsDefaults = (node: SchemaObject): boolean =>
    [...family.refs.reach(node)].some(hasDefaults)
  if (family.has((node) => node['x-restmap-refined'] && holdsDefaults(node))) {
    warn(
      scope,
      `${where} refines an object that has defaults, so on PATCH its rule sees defaults that were never sent. Give PATCH a schema without defaults.`,
    )
  }

  const hidesDefaults = (node: SchemaObject): unknown =>
    node['x-restmap-transform'] && (node.items ? holdsDefaults(node) : hasDefaults(node))
  if (!family.has(hidesDefaults)) return
  const problem = `${where} transforms an object that has defaults, so its defaults would overwrite data on PATCH. Give PATCH a schema without defaults.`
  const isWhole = shape.parts.some((part) => !part.items && hidesDefaults(part)) && !hasForks(shape)
  if (isWhole && hidesItsOutput(schema)) throw new SetupError(problem)
  warn(scope, problem)
}

const ADVICE: Record<string, string> = {
  zod: 'Use zod 4.3 or later, and not zod/mini.',
  valibot: 'Wrap it in toStandardJsonSchema from @valibot/to-json-schema.',
  arktype: 'Use ArkType 2.1.28 or later.',
}
const librariesNamedIn = memoize((_server: object) => new Set<string>())

function reviewLibrary(
  scope: FastifyInstance,
  where: string,
  schema: StandardSchemaV1,
  shape: Shape | undefined,
): void {
  const { vendor } = schema['~standard']
  if (!shape && offersJsonSchema(schema)) {
    return warn(
      scope,
      `${where} fails to give its JSON Schema, so text is not fitted to it and "writeOnly" is not seen. Convert it by hand to see why.`,
    )
  }
  const { major = 4, minor = 3 } = (schema as Partial<Zod>)._zod?.version ?? {}
  const isUnderstood = shape && Object.hasOwn(ADVICE, vendor) && (major > 4 || minor >= 3)
  const named = librariesNamedIn(scope.server)
  if (isUnderstood || named.has(vendor)) return
  named.add(vendor)
  warn(
    scope,
    `${where} is a ${vendor} schema that restmap cannot fully see into. In such schemas, undeclared keys and "writeOnly" fields may be sent, ` +
      `"readOnly" fields and the defaults of a PATCH may get through, and text may not be fitted. ${ADVICE[vendor] ?? 'Use zod, valibot, ArkType or JSON Schema where that matters.'}`,
  )
}

const LOSSES: Record<Loss, string> = {
  object:
    'is an object of which its schema declares no field, so {} was sent. Declare its fields, or convert it, say with String().',
  promise: 'is a promise, whose value was not sent. Await it in the action.',
  'no branch':
    'fits no branch of its union, so only the fields that the branches share were sent. Correct the value, or add a branch for it.',
}

export function announceLoss(endpoint: Endpoint, loss: Loss, key: string): void {
  const what = key === '' ? 'the result' : `"${key}"`
  warn(endpoint.scope, `${placeOf(endpoint, 'response')}: ${what} ${LOSSES[loss]}`)
}
