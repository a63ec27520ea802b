// The resources of an app, as rows and as a table to print.

import type { FastifyInstance } from 'fastify'
import { Access } from '../../plugins/authorize/access.js'
import { endpointsWithin } from '../map/catalog.js'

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
    scope: endpoint.pool
      ? 'pooled'
      : typeof endpoint.resource.handler === 'function'
        ? 'request'
        : 'singleton',
    access: new Access(endpoint).describe(),
  }))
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
