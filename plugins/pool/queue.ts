export interface Waiter<T> {
  resolve(instance: T): void
  reject(reason: unknown): void
}

/** Callers in order of arrival. Each leaves when served, timed out or aborted. */
export class Queue<T> {
  // A Set keeps its order, and lets one in the middle leave at no cost.
  readonly #waiters = new Set<Waiter<T>>()
  readonly #onLeave: () => void

  constructor(onLeave: () => void) {
    this.#onLeave = onLeave
  }

  get size(): number {
    return this.#waiters.size
  }

  get first(): Waiter<T> | undefined {
    return this.#waiters.values().next().value
  }

  join(timeout: number, timedOut: () => Error, signal?: AbortSignal): Promise<T> {
    return new Promise((resolve, reject) => {
      const leaving =
        <V>(settle: (value: V) => void) =>
        (value: V): void => {
          clearTimeout(timer)
          signal?.removeEventListener('abort', abort)
          this.#waiters.delete(waiter)
          this.#onLeave()
          settle(value)
        }
      const waiter = { resolve: leaving(resolve), reject: leaving(reject) }
      const abort = (): void => waiter.reject(signal!.reason)
      const timer =
        timeout === Infinity
          ? undefined
          : setTimeout(() => waiter.reject(timedOut()), timeout).unref()
      signal?.addEventListener('abort', abort)
      this.#waiters.add(waiter)
    })
  }
}
