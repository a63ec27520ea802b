import type { FastifyInstance } from 'fastify'
import { log } from '../../lib/map/log.js'
import { ResourcePool } from '../../lib/map/pool.js'
import { aClass, type ResourceClass } from '../../lib/map/resource.js'
import { andThen } from '../../lib/support/eventually.js'
import { check, SetupError, show } from '../../lib/support/setup.js'
import { InstancePool } from './instances.js'
import { type PoolOptions, poolSettings, type PoolStats } from './options.js'

export interface PooledOptions<T> extends Omit<PoolOptions<T>, 'create'> {
  /** Builds an instance. Default `new Class(app)`. */
  create?: (app: FastifyInstance) => T | PromiseLike<T>
}

/** A class whose instances are lent from a pool. Put it in the map. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- `resourceMap` reads it
export interface Pooled<Class = unknown> {
  readonly stats: PoolStats
}

class PooledClass extends ResourcePool implements Pooled {
  readonly Class: ResourceClass
  readonly #options: PooledOptions<object>
  readonly #settings: ReturnType<typeof poolSettings<object>>
  /** One for each app that maps this value, as when tests build an app again from one map. */
  readonly #pools = new Map<object, InstancePool<object>>()

  constructor(Class: ResourceClass, options: PooledOptions<object>) {
    super()
    check("pooled()'s first argument", Class, aClass)
    this.#settings = poolSettings(`pooled(${Class.name}, options)`, options as PoolOptions<object>)
    this.Class = Class
    this.#options = options
  }

  get stats(): PoolStats {
    const total = { size: 0, idle: 0, inUse: 0, waiting: 0 }
    for (const { stats } of this.#pools.values()) {
      for (const key of ['size', 'idle', 'inUse', 'waiting'] as const) total[key] += stats[key]
    }
    return total
  }

  /** The app's pool. The first call builds `min` instances. */
  async open(scope: FastifyInstance): Promise<InstancePool<object>> {
    const known = this.#pools.get(scope.server)
    if (known) return known
    const { create = (app: FastifyInstance) => new this.Class(app) } = this.#options
    const built = (instance: object): object => {
      if (Object(instance) === instance) return instance
      throw new SetupError(
        `the create of pooled(${this.Class.name}) gave ${show(instance)}. Return the instance.`,
      )
    }
    const pool = new InstancePool(
      { ...this.#settings, create: () => andThen(create(scope), built) },
      (err, callback) =>
        log(scope, `the ${callback} of pooled(${this.Class.name}) failed`, { err }),
    )
    this.#pools.set(scope.server, pool)
    try {
      await pool.fill()
    } catch (error) {
      await this.close(scope)
      throw error
    }
    return pool
  }

  async close({ server }: FastifyInstance): Promise<void> {
    await this.#pools.get(server)?.close()
    this.#pools.delete(server)
  }
}

/**
 * Lends each request an instance of the class from a pool.
 *
 * @example
 * app.resources({ '/reports/{id}': pooled(Report, { max: 4, dispose: (report) => report.close() }) })
 */
export function pooled<T extends object, Class = unknown>(
  Class: Class & (new (app: FastifyInstance) => T),
  options?: PooledOptions<T>,
): Pooled<Class>
export function pooled<T extends object, Class = unknown>(
  Class: Class & { prototype: T; name: string },
  options: PooledOptions<T> & Required<Pick<PooledOptions<T>, 'create'>>,
): Pooled<Class>
export function pooled(Class: unknown, options: object = {}): Pooled {
  return new PooledClass(Class as ResourceClass, options)
}
