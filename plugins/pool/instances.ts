// The pool's workings. An instance is always in one place: being built or validated, idle, lent
// (until its reset has ended), or being disposed.

import { PoolClosed, PoolExhausted } from '../../lib/errors/refusals.js'
import { attempt, type Eventually } from '../../lib/support/eventually.js'
import type { PoolSettings, PoolStats } from './options.js'
import { Queue } from './queue.js'

export class InstancePool<T> {
  readonly #settings: PoolSettings<T>
  readonly #onError: (error: unknown, callback: string) => void
  /** Longest idle first. Lending from the other end lets the surplus time out. */
  readonly #idle: { instance: T; since: number }[] = []
  readonly #queue = new Queue<T>(() => this.#forgetSurplus())
  /** A token for each build or validation that a waiter is counting on. */
  readonly #underWay = new Set<object>()
  #size = 0
  #inUse = 0
  #disposing = 0
  /** Builds toward `min` that are under way. Early callers wait for them. */
  #filling = 0
  #sweeper: NodeJS.Timeout | undefined
  #closed: Promise<void> | undefined
  #onEmpty: (() => void) | undefined

  /** @param onError gets the failures of callbacks that no caller is waiting for */
  constructor(settings: PoolSettings<T>, onError: (error: unknown, callback: string) => void) {
    this.#settings = settings
    this.#onError = onError
  }

  get stats(): PoolStats {
    return {
      size: this.#size,
      idle: this.#idle.length,
      inUse: this.#inUse,
      waiting: this.#queue.size,
    }
  }

  /** Builds `min` instances. Rejects with the first failure, once all the builds have ended. */
  async fill(): Promise<void> {
    const builds = Array.from({ length: this.#settings.min }, () => {
      this.#filling++
      return new Promise<void>((resolve, reject) =>
        this.#build(
          () => (this.#filling--, resolve()),
          (error) => (this.#filling--, reject(error)),
        ),
      )
    })
    await Promise.allSettled(builds)
    await Promise.all(builds)
  }

  /** An instance, at once if one is idle. `caller.signal` is read only if there is a wait. */
  acquire(caller: { readonly signal?: AbortSignal | undefined }): Eventually<T> {
    const { max, maxQueue, acquireTimeout, validate } = this.#settings
    if (this.#closed) throw new PoolClosed('The pool is closed.')
    let checking: [T, Eventually<unknown>] | undefined
    while (this.#idle.length > 0 && this.#queue.size === 0 && !checking) {
      const { instance } = this.#idle.pop()!
      const verdict = validate ? this.#verdictOn(instance) : true
      if (verdict === true) {
        this.#inUse++
        return instance
      }
      if (verdict === false) this.#dispose(instance)
      else checking = [instance, verdict]
    }

    const { signal } = caller
    const mustQueue = !checking && this.#idle.length === 0 && this.#size - this.#disposing >= max
    const full = mustQueue && this.#queue.size - this.#underWay.size - this.#filling >= maxQueue
    const turn =
      signal?.aborted || full
        ? Promise.reject(
            signal?.aborted ? signal.reason : this.#exhausted('Too many requests are waiting'),
          )
        : this.#queue.join(
            acquireTimeout,
            () => this.#exhausted(`Nothing came free in ${acquireTimeout} ms`),
            signal,
          )
    if (checking) this.#awaitVerdict(...checking)
    this.#provide()
    return turn
  }

  release(instance: T): void {
    const { reset } = this.#settings
    if (!reset) return this.#takeBack(instance)
    attempt(
      () => reset(instance),
      () => this.#takeBack(instance),
      (error) => {
        this.#onError(error, 'reset')
        this.#inUse--
        this.#dispose(instance)
      },
    )
  }

  /** Refuses waiters and newcomers. Resolves when every instance is back and disposed. */
  close(): Promise<void> {
    if (this.#closed) return this.#closed
    this.#closed = new Promise((resolve) => (this.#onEmpty = resolve))
    clearTimeout(this.#sweeper)
    while (this.#queue.first) this.#queue.first.reject(new PoolClosed('The pool is closed.'))
    for (const { instance } of this.#idle.splice(0)) this.#dispose(instance)
    if (this.#size === 0) this.#onEmpty!()
    return this.#closed
  }

  #takeBack(instance: T): void {
    this.#inUse--
    this.#reuse(instance)
  }

  #reuse(instance: T): void {
    if (!this.#settings.validate || this.#queue.size === 0) return this.#offer(instance)
    const verdict = this.#verdictOn(instance)
    if (typeof verdict !== 'boolean') this.#awaitVerdict(instance, verdict)
    else if (verdict) this.#offer(instance)
    else this.#dispose(instance)
  }

  /** Hands a sound instance to the first waiter, or lets it rest. */
  #offer(instance: T): void {
    if (this.#closed) return this.#dispose(instance)
    if (this.#queue.size > 0) {
      this.#inUse++
      return this.#queue.first!.resolve(instance)
    }
    this.#idle.push({ instance, since: performance.now() })
    this.#sweeper ??= this.#scheduleSweep()
  }

  #verdictOn(instance: T): Eventually<boolean> {
    let verdict: boolean | undefined
    let announce: ((verdict: boolean) => void) | undefined
    const decide = (sound: boolean): void => void (announce ? announce(sound) : (verdict = sound))
    attempt(
      () => this.#settings.validate!(instance),
      (answer) => decide(answer === undefined || Boolean(answer)),
      (error) => {
        this.#onError(error, 'validate')
        decide(false)
      },
    )
    return verdict ?? new Promise((resolve) => (announce = resolve))
  }

  #awaitVerdict(instance: T, verdict: Eventually<unknown>): void {
    const token = this.#countOn()
    void Promise.resolve(verdict).then((sound) => {
      this.#underWay.delete(token)
      if (sound) this.#offer(instance)
      else this.#dispose(instance)
    })
  }

  /** Finds an instance for each waiter who has none coming: an idle one, else a new one. */
  #provide(): void {
    while (this.#queue.size > this.#underWay.size + this.#filling) {
      if (this.#idle.length > 0) {
        this.#reuse(this.#idle.pop()!.instance)
        continue
      }
      if (this.#size >= this.#settings.max) return
      const token = this.#countOn()
      this.#build(
        () => this.#underWay.delete(token),
        (error) =>
          this.#underWay.delete(token)
            ? this.#queue.first!.reject(error)
            : this.#onError(error, 'create'),
      )
    }
  }

  #build(onBuilt: () => void, onFailed: (error: unknown) => void): void {
    this.#size++
    // Always a promise, so that a run of instant failures cannot recurse.
    new Promise<T>((resolve) => resolve(this.#settings.create())).then(
      (instance) => {
        onBuilt()
        this.#offer(instance)
      },
      (error) => {
        onFailed(error)
        this.#shrink()
      },
    )
  }

  #countOn(): object {
    const token = {}
    this.#underWay.add(token)
    this.#forgetSurplus()
    return token
  }

  /** When a waiter leaves, the oldest build is no longer counted on: it may be one that hangs. */
  #forgetSurplus(): void {
    if (this.#underWay.size > this.#queue.size)
      this.#underWay.delete(this.#underWay.values().next().value!)
  }

  #dispose(instance: T): void {
    const gone = (): void => {
      this.#disposing--
      this.#shrink()
    }
    this.#disposing++
    attempt(
      () => this.#settings.dispose?.(instance),
      gone,
      (error) => {
        this.#onError(error, 'dispose')
        gone()
      },
    )
    this.#provide()
  }

  #shrink(): void {
    if (--this.#size === 0) this.#onEmpty?.()
    this.#provide()
  }

  #scheduleSweep(): NodeJS.Timeout | undefined {
    const { min, idleTimeout } = this.#settings
    const hasSurplus = (): boolean => this.#idle.length > 0 && this.#size - this.#disposing > min
    if (!hasSurplus() || idleTimeout === Infinity) return undefined
    const remaining = (): number => this.#idle[0]!.since + idleTimeout - performance.now()
    return setTimeout(
      () => {
        while (hasSurplus() && remaining() < 1) this.#dispose(this.#idle.shift()!.instance)
        this.#sweeper = this.#scheduleSweep()
      },
      Math.max(remaining(), 0),
    ).unref()
  }

  #exhausted(reason: string): PoolExhausted {
    return new PoolExhausted(`${reason}. Try again shortly.`, { headers: { 'retry-after': '1' } })
  }
}
