import type { FastifyInstance, RouteShorthandOptions } from 'fastify'
import { SetupError } from '../support/setup.js'
import type { ActionSchemas } from './declarations.js'
import { ACCESS_STEPS, type Filter, scopeFilters } from './filter.js'
import type { ResourcePool } from './pool.js'
import type { Resource } from './resource.js'
import type { Template } from './template.js'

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
  /** For PATCH, with `patch` and `patchBody` in the places of `params` and `body`. */
  schemas: ActionSchemas
  /** The filters of the maps that it is nested in, outermost first. */
  mapFilters: readonly Filter[]
  route: RouteShorthandOptions
  /** The names of the filters and guards that it leaves out. */
  skip: string[]
}

/** The filters of an endpoint's scope, maps and resource that it does not skip, outermost first. */
export function filtersOf({ scope, mapFilters, resource, skip }: Endpoint): Filter[] {
  const all = [...scopeFilters.in(scope), ...mapFilters, ...resource.filters]
  const names = [...ACCESS_STEPS, ...all.flatMap((filter) => filter.name ?? [])]
  const unknown = [...resource.skips.keys()].find((name) => !names.includes(name))
  if (unknown !== undefined) {
    throw new SetupError(
      `${resource.label} skips "${unknown}", which is no filter of its own, its maps' or its scope's. It can skip ${names.join(', ')}.`,
    )
  }
  return all.filter(({ name }) => name === undefined || !skip.includes(name))
}

/** The key under which the app gave one of an endpoint's schemas, for messages. */
export function schemaKeyOf(
  { method, schemas }: Endpoint,
  part: 'params' | 'body' | 'response',
): string {
  if (part === 'response') return schemas.yields ? 'yields' : part
  const forPatch = part === 'params' ? 'patch' : 'patchBody'
  return method === 'PATCH' && schemas[forPatch] ? forPatch : part
}
