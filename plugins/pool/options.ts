import { withoutUndefined } from '../../lib/support/objects.js'
import { aCount, aDelay, aFunction, checkOptions, SetupError } from '../../lib/support/setup.js'

export interface PoolOptions<T> {
  /** Builds an instance. A failure goes to the caller who is waiting, and is not retried. */
  create: () => T | PromiseLike<T>
  /** How many may exist, counting those being built or disposed. Default 10. */
  max?: number
  /** How many are built at the start, and kept however long they are idle. Default 0. */
  min?: number
  /** How many callers may wait for an instance in use. Default 1,000. */
  maxQueue?: number
  /** How long a caller may wait, in milliseconds. Default 5,000. */
  acquireTimeout?: number
  /** How long an instance above `min` may be idle, in milliseconds. Default 60,000. */
  idleTimeout?: number
  /** Runs before reuse. `false` or a throw discards the instance. */
  validate?: (instance: T) => unknown
  /** Runs after each use. A throw discards the instance. */
  reset?: (instance: T) => unknown
  /** Runs once for each instance. */
  dispose?: (instance: T) => unknown
}

export interface PoolStats {
  /** All instances, counting those being built or disposed. */
  size: number
  idle: number
  inUse: number
  waiting: number
}

const DEFAULTS = { max: 10, min: 0, maxQueue: 1000, acquireTimeout: 5000, idleTimeout: 60_000 }

export type PoolSettings<T> = PoolOptions<T> & typeof DEFAULTS

export function poolSettings<T>(
  where: string,
  options: Partial<PoolOptions<T>>,
): Omit<PoolSettings<T>, 'create'> {
  checkOptions(where, options, {
    max: aCount(1),
    min: aCount(0),
    maxQueue: aCount(0),
    acquireTimeout: aDelay,
    idleTimeout: aDelay,
    create: aFunction,
    validate: aFunction,
    reset: aFunction,
    dispose: aFunction,
  })
  const settings = { ...DEFAULTS, ...withoutUndefined(options) }
  if (settings.min > settings.max || settings.min === Infinity) {
    throw new SetupError(
      `${where} has min ${settings.min} above max ${settings.max}. Lower min or raise max.`,
    )
  }
  return settings
}
