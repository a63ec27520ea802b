import type { FastifyInstance } from 'fastify'
import type { ErrorFormat } from '../errors/bodies.js'
import { withoutUndefined } from '../support/objects.js'
import { declare, declared, perScope } from '../support/scope.js'
import { aCount, checkOptions } from '../support/setup.js'

export interface Limits {
  /** How deep a body or a query may nest. Default 100. */
  depth?: number
  /** How many pairs a form or a query may hold. Default 10,000. */
  fields?: number
}

export interface Settings extends Required<Limits> {
  extensions: boolean
  closeTimeout: number
  errorFormat: ErrorFormat
  debug: boolean
  /** Whether failures go to the console, because the app was given no word about a logger. */
  console: boolean
}

export function configure(scope: FastifyInstance, settings: Partial<Settings>): void {
  declare(scope, 'settings', withoutUndefined(settings))
}

export function configureLimits(scope: FastifyInstance, limits: Limits = {}): void {
  checkOptions('limits', limits, { depth: aCount(1), fields: aCount(1) })
  configure(scope, limits)
}

export function currentSettings(scope: FastifyInstance): Settings {
  const defaults: Settings = {
    depth: 100,
    fields: 10_000,
    extensions: false,
    closeTimeout: 10_000,
    errorFormat: 'problem',
    debug: process.env.NODE_ENV === 'development',
    console: false,
  }
  return Object.assign(defaults, ...declared(scope, 'settings'))
}

export const settingsOf = perScope(currentSettings)
