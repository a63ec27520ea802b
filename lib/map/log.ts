import type { FastifyInstance } from 'fastify'
import { Mask } from '../errors/mask.js'
import { memoize } from '../support/cache.js'
import type { Fields } from '../support/objects.js'
import { currentSettings } from './settings.js'

/** Logs an error with its secrets masked. It never throws. */
export function log(
  scope: FastifyInstance,
  message: string,
  details: Fields,
  secrets?: string[],
  logger = scope.log,
): void {
  try {
    const masked = new Mask(secrets).copy(details) as Fields
    if (currentSettings(scope).console) console.error(`restmap: ${message}`, masked)
    else logger.error(masked, message)
  } catch {
    // A throwing getter or a broken logger must not cost the caller its response.
    process.emitWarning(`restmap could not log this: ${message}`)
  }
}

const warningsOf = memoize((_server: object) => new Set<string>())

/** A set-up mistake that cannot fail start-up, because a released program may have it. Said once. */
export function warn(scope: FastifyInstance, message: string): void {
  const said = warningsOf(scope.server)
  if (said.has(message)) return
  said.add(message)
  if (currentSettings(scope).console) console.warn(`restmap: ${message}`)
  else scope.log.warn(`restmap: ${message}`)
}
