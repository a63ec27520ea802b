// Reads and checks what a resource declares beside its actions. A subclass adds to its bases.

import type { RouteShorthandOptions } from 'fastify'
import { isErrorStatus } from '../errors/http-error.js'
import { MEDIA_TYPE } from '../formats/offer.js'
import { type Fields, isFields, toList } from '../support/objects.js'
import {
  aFunction,
  aList,
  anObject,
  aSchema,
  aString,
  check,
  checkDefinedOptions,
  either,
  exactly,
  kind,
  SetupError,
  strings,
} from '../support/setup.js'
import { ACTION_NAMES, ACTIONS, type Routing } from './actions.js'
import { ACCESS_STEPS, checkFilter, type Filter } from './filter.js'
import { type ErrorClass, rescueRule, type RescueRule } from './rescue-table.js'
import { mergeRouteOptions } from './route-options.js'
import { VARIABLE_NAME } from './template.js'

export interface ActionSchemas {
  /** Checks body fields, query and path variables together. */
  params?: object
  /** On `update`, takes the place of `params` for PATCH. */
  patch?: object
  /** Checks the body alone. */
  body?: object
  /** On `update`, takes the place of `body` for PATCH. */
  patchBody?: object
  /** Removes undeclared fields from the result. */
  response?: object
  /** The schema of each item that the action streams, or `true` for any. */
  yields?: object | true
  /** Media types that the action serves by itself. */
  produces?: readonly string[]
  /** The status of a success. */
  status?: number
  /** What else it may answer: statuses, HttpError classes, or classes that are rescued to a status. */
  errors?: readonly (number | ErrorClass)[]
  summary?: string
  description?: string
  tags?: readonly string[]
}

export interface Declarations {
  key: string | undefined
  routeOptions(action: string): RouteShorthandOptions
  schemas: Record<string, ActionSchemas>
  filters: Filter[]
  /** For each name that is skipped, the actions that skip it. */
  skips: Map<string, string[]>
  /** One list for each class, nearest first. */
  rescues: RescueRule[][]
}

const KINDS = {
  name: kind('a string', (value) => typeof value === 'string'),
  key: kind(
    'the name of a variable',
    (value) => typeof value === 'string' && VARIABLE_NAME.test(value),
  ),
  route: either(anObject, aFunction),
  schemas: anObject,
  filters: aList,
  skip: either(strings, anObject),
  rescue: aList,
}

export const KEYS = Object.keys(KINDS)

const SCHEMA_KINDS = {
  params: aSchema,
  body: aSchema,
  response: aSchema,
  yields: either(aSchema, exactly(true)),
  produces: kind(
    'a list of media types in lower case',
    (value) =>
      strings.test(value) &&
      (value as string[]).every((type) => MEDIA_TYPE.test(type) && type === type.toLowerCase()),
  ),
  status: kind(
    'a status from 200 to 399',
    (value) => Number.isInteger(value) && (value as number) >= 200 && (value as number) < 400,
  ),
  errors: kind(
    'a list of error classes, or of statuses from 400 to 599',
    (value) =>
      Array.isArray(value) &&
      value.every((one) => isErrorStatus(one) || (typeof one === 'function' && !!one.prototype)),
  ),
  summary: aString,
  description: aString,
  tags: strings,
}

/**
 * @param holders the classes or objects that declare, base first
 * @param carrier what has the resource's methods
 */
export function readDeclarations(
  holders: object[],
  carrier: Fields,
  routing: Map<string, Routing>,
  label: string,
): Declarations {
  const actions = [...routing.keys()]
  const routes: unknown[] = []
  const found: Declarations = {
    key: undefined,
    routeOptions: (action) => mergeRouteOptions(routes, action, label),
    schemas: {},
    filters: [],
    skips: new Map(),
    rescues: [],
  }

  for (const holder of holders) {
    const isLast = holder === holders.at(-1)
    const own = Object.fromEntries(
      KEYS.filter((key) => Object.hasOwn(holder, key)).map((key) => [key, (holder as Fields)[key]]),
    )
    for (const [key, value] of Object.entries(own))
      check(`in ${label}, ${key}`, value, KINDS[key as keyof typeof KINDS])

    // A base class may speak of actions that only some of its subclasses have.
    const checkActions = (where: string, names: readonly string[] = []): void => {
      const unknown = names.find(
        (name) => !(isLast ? actions : [...ACTION_NAMES, ...actions]).includes(name),
      )
      if (unknown === undefined) return
      throw new SetupError(
        `in ${label}, ${where} lists "${unknown}", which it does not have. Its actions are ${actions.join(', ')}.`,
      )
    }

    found.key = (own.key as string | undefined) ?? found.key
    if (own.route) routes.push(own.route)

    for (const [action, schemas] of Object.entries(own.schemas ?? {})) {
      checkActions('schemas', [action])
      const kinds =
        action === 'update' ? { ...SCHEMA_KINDS, patch: aSchema, patchBody: aSchema } : SCHEMA_KINDS
      checkDefinedOptions(`in ${label}, schemas.${action}`, schemas, kinds)
      if ((routing.get(action) ?? ACTIONS[action]!).methods[0] === 'GET' && 'body' in schemas) {
        throw new SetupError(
          `in ${label}, schemas.${action} has a body, which a GET never does. Check the query with "params".`,
        )
      }
      found.schemas[action] = { ...found.schemas[action], ...(schemas as ActionSchemas) }
      if (found.schemas[action].yields && found.schemas[action].response) {
        throw new SetupError(
          `in ${label}, schemas.${action} has both "response" and "yields". Keep "yields", with the schema of one item.`,
        )
      }
    }

    for (const [index, filter] of toList(own.filters).entries()) {
      checkFilter(`in ${label}, filters[${index}]`, filter)
      checkActions(`filters[${index}].only`, filter.only)
      checkActions(`filters[${index}].except`, filter.except)
      // `[...Base.filters, mine]` must not run the base's twice.
      if (!found.filters.includes(filter)) found.filters.push(filter)
    }

    const skips = isFields(own.skip)
      ? Object.entries(own.skip)
      : toList(own.skip as string[]).map((name) => [name, actions] as const)
    for (const [name, listed] of skips) {
      check(`in ${label}, skip.${name}`, listed, strings)
      checkActions(`skip.${name}`, listed as string[])
      if (isLast || !ACCESS_STEPS.includes(name))
        found.skips.set(name, [...(found.skips.get(name) ?? []), ...(listed as string[])])
    }

    if (own.rescue) {
      found.rescues.unshift(
        toList(own.rescue).map((pair, index) =>
          readRescue(pair, carrier, `in ${label}, rescue[${index}]`),
        ),
      )
    }
  }
  return found
}

const aPair = kind(
  'a pair such as [RecordNotFound, 404]',
  (value) => Array.isArray(value) && value.length === 2,
)

function readRescue(pair: unknown, carrier: Fields, where: string): RescueRule {
  check(where, pair, aPair)
  const [errors, answer] = pair as unknown[]
  if (typeof answer !== 'string') return rescueRule(where, errors, answer)
  if (typeof carrier[answer] !== 'function') {
    throw new SetupError(
      `${where} names "${answer}", which is not one of its methods. Add it, or give a function.`,
    )
  }
  return rescueRule(where, errors, carrier[answer])
}
