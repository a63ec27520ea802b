// From the map that an app writes to its endpoints: a list for each template that has any.
//
//   { '/orgs/{org}': { filters, '/issues': { index, show } } }
//     ─►  [GET /orgs/{org}/issues], [GET /orgs/{org}/issues/{id}]

import type { FastifyInstance } from 'fastify'
import { cached } from '../support/cache.js'
import { type Fields, isFields } from '../support/objects.js'
import { aList, anObject, check, SetupError } from '../support/setup.js'
import type { ActionSchemas } from './declarations.js'
import type { Endpoint } from './endpoint.js'
import { checkFilter, type Filter } from './filter.js'
import { warn } from './log.js'
import { ResourcePool } from './pool.js'
import { readResource } from './resource.js'
import { joinPaths, Template } from './template.js'

const NO_SCHEMAS: ActionSchemas = {}

export function readMap(
  scope: FastifyInstance,
  map: unknown,
  outer = '',
  outerFilters: readonly Filter[] = [],
): Endpoint[][] {
  check('the map given to resources()', map, anObject)
  const where = `in the map at ${outer || '/'}, filters`
  const own = 'filters' in (map as Fields) ? (map as Fields).filters : []
  check(where, own, aList)
  for (const [index, filter] of (own as unknown[]).entries())
    checkFilter(`${where}[${index}]`, filter)
  const filters = [...outerFilters, ...(own as Filter[])]

  const templates = Object.entries(map as Fields).flatMap(([key, value]) => {
    if (key === 'filters') return []
    if (!key.startsWith('/'))
      throw new SetupError(`the map's key "${key}" is no template. Start it with "/".`)
    const path = joinPaths(outer, key)
    return isMap(value)
      ? readMap(scope, value, path, filters)
      : endpointsOf(scope, path, value, filters)
  })

  const listed = (own as Filter[]).flatMap(({ only = [], except = [] }) => [...only, ...except])
  const unknown = listed.find((name) => !templates.flat().some(({ action }) => action === name))
  if (unknown !== undefined)
    throw new SetupError(`${where} lists "${unknown}", which no resource in that map has.`)
  return templates
}

function isMap(value: unknown): boolean {
  const keys = isFields(value) ? Object.keys(value).filter((key) => key !== 'filters') : []
  return keys.length > 0 && keys.every((key) => key.startsWith('/'))
}

/** A scope's prefix, which is in the router's notation, as a template. */
function prefixOf(scope: FastifyInstance): string {
  const { prefix } = scope
  const meant = prefix.replace(/\{\+?([\p{L}_$][^{}]*)\}/gu, ':$1')
  if (meant !== prefix) {
    warn(
      scope,
      `Fastify takes the braces in the prefix "${prefix}" literally, so its resources cannot be reached. Write "${meant}".`,
    )
  }
  return prefix.replace(/::|:(\w+)(?:\([^/]*\))?/g, (_, name?: string) =>
    name ? `{${name}}` : ':',
  )
}

function endpointsOf(
  scope: FastifyInstance,
  path: string,
  value: unknown,
  mapFilters: readonly Filter[],
): Endpoint[][] {
  const prefix = prefixOf(scope)
  const pool = value instanceof ResourcePool ? value : undefined
  const resource = readResource(pool?.Class ?? value, joinPaths(prefix, path))
  const { actions, routing, key, label } = resource
  if (key !== undefined && ![...routing.values()].some(({ collection }) => collection)) {
    throw new SetupError(
      `${label} has a "key", which only a collection uses. Put {${key}} in its template.`,
    )
  }

  const memberPath = joinPaths(path, `/{${key ?? 'id'}}`)
  const member = actions.includes('show') ? new Template(joinPaths(prefix, memberPath)) : undefined
  const byPath = new Map<string, Endpoint[]>([
    [path, []],
    [memberPath, []],
  ])
  for (const [action, { methods, member: onMember, path: below = '/' }] of routing) {
    const own = onMember ? memberPath : joinPaths(path, below)
    const siblings = cached(byPath, own, () => [])
    const schemas = resource.schemas[action] ?? NO_SCHEMAS
    for (const method of methods) {
      const other = siblings.find((endpoint) => endpoint.method === method)
      if (other) {
        throw new SetupError(
          `in ${label}, ${action} and ${other.action} both answer ${method} ${own}. Give ${action} another method or template.`,
        )
      }
      siblings.push({
        scope,
        resource,
        pool,
        action,
        method,
        template: new Template(joinPaths(prefix, own)),
        local: new Template(own),
        member,
        skip: [...resource.skips]
          .filter(([, listed]) => listed.includes(action))
          .map(([name]) => name),
        route: resource.routeOptions(action),
        schemas: method === 'PATCH' ? forPatch(schemas) : schemas,
        mapFilters,
      })
    }
  }
  return [...byPath.values()].filter((endpoints) => endpoints.length > 0)
}

function forPatch(schemas: ActionSchemas): ActionSchemas {
  return {
    ...schemas,
    params: schemas.patch ?? schemas.params,
    body: schemas.patchBody ?? schemas.body,
  }
}
