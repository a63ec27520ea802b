import { isPending } from '../../lib/support/eventually.js'
import { aFunction, check } from '../../lib/support/setup.js'
import { InstancePool } from './instances.js'
import { type PoolOptions, poolSettings, type PoolStats } from './options.js'

/**
 * A pool of any object.
 *
 * @example
 * const pages = new Pool({ create: () => browser.newPage(), dispose: (page) => page.close() })
 * const pdf = await pages.use((page) => page.pdf(), { signal })
 */
export class Pool<T> {
  readonly #instances: InstancePool<T>

  constructor(options: PoolOptions<T>) {
    const settings = poolSettings('new Pool(options)', options)
    check('new Pool(options).create', options.create, aFunction)
    const warn = (error: unknown, callback: string): void =>
      process.emitWarning(`restmap: a pool's ${callback} failed`, {
        detail: error instanceof Error ? error.stack : undefined,
      })
    this.#instances = new InstancePool({ ...settings, create: options.create }, warn)
    this.#instances.fill().catch((error) => warn(error, 'create'))
  }

  get stats(): PoolStats {
    return this.#instances.stats
  }

  /** Lends an instance to `work` until that has ended. `signal` ends only the wait for one. */
  async use<R>(
    work: (instance: T) => R | PromiseLike<R>,
    options: { signal?: AbortSignal } = {},
  ): Promise<R> {
    options.signal?.throwIfAborted()
    const loan = this.#instances.acquire(options)
    const instance = isPending(loan) ? await loan : loan
    try {
      return await work(instance)
    } finally {
      this.#instances.release(instance)
    }
  }

  /** Refuses waiters and newcomers. Resolves when every instance is back and disposed. */
  close(): Promise<void> {
    return this.#instances.close()
  }
}
