import type { FastifyInstance } from 'fastify'
import type { ErrorFormat } from '../errors/bodies.js'
import { DEFAULT_LIMITS, LIMIT_KINDS, type Limits } from '../formats/depth.js'
import { withoutUndefined } from '../support/objects.js'
import { Declaration, perScope } from '../support/scope.js'
import { checkOptions } from '../support/setup.js'

export interface Settings extends Required<Limits> {
  extensions: boolean
  defaultFormat: string
  closeTimeout: number
  errorFormat: ErrorFormat
  errorSchema?: object
  debug: boolean
  /** Whether failures go to the console, because the app was given no word about a logger. */
  console: boolean
}

const settings = new Declaration<Partial<Settings>>('settings')

export function configure(scope: FastifyInstance, given: Partial<Settings>): void {
  settings.add(scope, withoutUndefined(given))
}

export function configureLimits(scope: FastifyInstance, limits: Limits = {}): void {
  checkOptions('limits', limits, LIMIT_KINDS)
  configure(scope, limits)
}

export function currentSettings(scope: FastifyInstance): Settings {
  const defaults: Settings = {
    ...DEFAULT_LIMITS,
    defaultFormat: 'application/json',
    extensions: false,
    closeTimeout: 10_000,
    errorFormat: 'problem',
    debug: process.env.NODE_ENV === 'development',
    console: false,
  }
  return Object.assign(defaults, ...settings.in(scope))
}

export const settingsOf = perScope(currentSettings)
