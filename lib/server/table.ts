// The resources of an app, as rows and as a table to print.

import type { FastifyInstance } from 'fastify'
import { endpointsWithin } from '../map/catalog.js'
import type { Endpoint } from '../map/endpoint.js'
import { endpointHooks } from '../request/plan.js'

export interface ResourceRow {
  method: string
  path: string
  resource: string
  action: string
  scope: 'singleton' | 'request' | 'pooled'
  /** Who may call it: `anyone`, `signed in`, `nobody`, or roles such as `admin, user (rule)`. */
  access: string
}

export function describe(scope: FastifyInstance): ResourceRow[] {
  return endpointsWithin(scope).map((endpoint) => ({
    method: endpoint.method,
    path: endpoint.template.text,
    resource: endpoint.resource.name,
    action: endpoint.action,
    scope: lifetimeOf(endpoint),
    access: endpointHooks
      .distinct(endpoint.scope)
      .reduce((soFar, hook) => hook.describeAccess?.(endpoint, soFar) ?? soFar, 'anyone'),
  }))
}

function lifetimeOf({ pool, resource }: Endpoint): ResourceRow['scope'] {
  if (pool) return 'pooled'
  return typeof resource.handler === 'function' ? 'request' : 'singleton'
}

export function toTable(rows: ResourceRow[]): string {
  const columns = ['method', 'path', 'resource', 'action', 'scope', 'access'] as const
  const lines = [
    columns.map((name) => name.toUpperCase()),
    ...rows.map((row) => columns.map((name) => row[name])),
  ]
  const widths = columns.map((_, index) => Math.max(...lines.map((cells) => cells[index]!.length)))
  return lines
    .map((cells) =>
      cells
        .map((cell, index) => cell.padEnd(widths[index]!))
        .join('  ')
        .trimEnd(),
    )
    .join('\n')
}
