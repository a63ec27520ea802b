import type { FastifyInstance } from 'fastify'
import { Lender } from './instances.js'
import { type PoolOptions, poolSettings, type PoolStats } from './options.js'
import { andThen } from '../../lib/support/eventually.js'
import { check, SetupError, show } from '../../lib/support/setup.js'
import { log } from '../../lib/map/log.js'
import { aClass, type ResourceClass } from '../../lib/map/resource.js'

export interface PooledOptions<T> extends Omit<PoolOptions<T>, 'create'> {
  /** Builds an instance. Default `new Class(app)`. */
  create?: (app: FastifyInstance) => T | PromiseLike<T>
}

/** A class whose instances are lent from a pool. Put it in the map. */
// eslint-disable-next-line @typescript-eslint/no-unused-vars -- `resourceMap` reads it
export interface Pooled<Class = unknown> {
  readonly stats: PoolStats
}

export class PooledClass implements Pooled {
  readonly Class: ResourceClass
  readonly #options: PooledOptions<object>
  readonly #settings: ReturnType<typeof poolSettings<object>>
  /** One for each app that maps this value, as when tests build an app again from one map. */
  readonly #lenders = new Map<object, Lender<object>>()

  constructor(Class: ResourceClass, options: PooledOptions<object>) {
    check("pooled()'s first argument", Class, aClass)
    this.#settings = poolSettings(`pooled(${Class.name}, options)`, options as PoolOptions<object>)
    this.Class = Class
    this.#options = options
  }

  get stats(): PoolStats {
    const total = { size: 0, idle: 0, inUse: 0, waiting: 0 }
    for (const { stats } of this.#lenders.values()) {
      for (const key of ['size', 'idle', 'inUse', 'waiting'] as const) total[key] += stats[key]
    }
    return total
  }

  /** The app's pool. The first call builds `min` instances. */
  async open(scope: FastifyInstance): Promise<Lender<object>> {
    const known = this.#lenders.get(scope.server)
    if (known) return known
    const { create = (app: FastifyInstance) => new this.Class(app) } = this.#options
    const built = (instance: object): object => {
      if (Object(instance) === instance) return instance
      throw new SetupError(
        `the create of pooled(${this.Class.name}) gave ${show(instance)}. Return the instance.`,
      )
    }
    const lender = new Lender(
      { ...this.#settings, create: () => andThen(create(scope), built) },
      (err, callback) =>
        log(scope, `the ${callback} of pooled(${this.Class.name}) failed`, { err }),
    )
    this.#lenders.set(scope.server, lender)
    try {
      await lender.fill()
    } catch (error) {
      await this.close(scope)
      throw error
    }
    return lender
  }

  async close({ server }: FastifyInstance): Promise<void> {
    await this.#lenders.get(server)?.close()
    this.#lenders.delete(server)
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
