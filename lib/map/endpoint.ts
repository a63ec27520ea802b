import type { FastifyInstance, RouteShorthandOptions } from 'fastify'
import { cached } from '../support/cache.js'
import { isFields } from '../support/objects.js'
import { anObject, check, SetupError } from '../support/setup.js'
import type { ActionSchemas } from './declarations.js'
import { ACCESS_STEPS, type Filter, scopeFilters } from './filter.js'
import { ResourcePool } from './pool.js'
import { readResource, type Resource } from './resource.js'
import { joinPaths, Template } from './template.js'

/** One action of a mapped resource, under one HTTP method. */
export interface Endpoint {
  scope: FastifyInstance
  resource: Resource
  pool: ResourcePool | undefined
  action: string
  method: string
  /** With the scope's prefix. */
  template: Template
  /** Without it. */
  local: Template
  /** The template of the resource's `show`, for `Location`. */
  member: Template | undefined
  schemas: ActionSchemas
  route: RouteShorthandOptions
  /** The names of the filters and guards that it leaves out. */
  skip: string[]
}

/** The filters of an endpoint's scope and resource that it does not skip, outermost first. */
export function filtersOf({ scope, resource, skip }: Endpoint): Filter[] {
  const all = [...scopeFilters.in(scope), ...resource.filters]
  const names = [...ACCESS_STEPS, ...all.flatMap((filter) => filter.name ?? [])]
  const unknown = [...resource.skips.keys()].find((name) => !names.includes(name))
  if (unknown !== undefined) {
    throw new SetupError(
      `${resource.label} skips "${unknown}", which is no filter of its own or of its scope. It can skip ${names.join(', ')}.`,
    )
  }
  return all.filter(({ name }) => name === undefined || !skip.includes(name))
}

/** A map's endpoints: a list for each template that has any. */
export function readMap(scope: FastifyInstance, map: unknown, outer = ''): Endpoint[][] {
  check('the map given to resources()', map, anObject)
  return Object.entries(map as object).flatMap(([key, value]) => {
    if (!key.startsWith('/'))
      throw new SetupError(`the map's key "${key}" is no template. Start it with "/".`)
    const path = joinPaths(outer, key)
    const keys = isFields(value) ? Object.keys(value) : []
    const isMap = keys.length > 0 && keys.every((inner) => inner.startsWith('/'))
    return isMap ? readMap(scope, value, path) : endpointsOf(scope, path, value)
  })
}

function endpointsOf(scope: FastifyInstance, path: string, value: unknown): Endpoint[][] {
  const prefix = scope.prefix.replace(/::|:(\w+)(?:\([^/]*\))?/g, (_, name?: string) =>
    name ? `{${name}}` : ':',
  )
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
    const schemas = resource.schemas[action] ?? {}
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
        schemas:
          method === 'PATCH' && schemas.patch ? { ...schemas, params: schemas.patch } : schemas,
      })
    }
  }
  return [...byPath.values()].filter((endpoints) => endpoints.length > 0)
}
