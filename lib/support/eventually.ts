// Every step of a request may be sync or async. Chaining through these instead of `await` lets a
// request whose steps are all sync finish without a promise or a trip through the microtask queue.

export type Eventually<T> = T | PromiseLike<T>

export function isPending<T>(value: Eventually<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | undefined)?.then === 'function'
}

export function andThen<T, U>(
  value: Eventually<T>,
  next: (value: T) => Eventually<U>,
): Eventually<U> {
  return isPending(value) ? Promise.resolve(value).then(next) : next(value)
}

/** Runs `work`, then exactly one of the callbacks. They must not throw. */
export function attempt<T>(
  work: () => Eventually<T>,
  succeed: (value: T) => void,
  fail: (error: unknown) => void,
): void {
  let value: Eventually<T>
  try {
    value = work()
    if (isPending(value)) return void Promise.resolve(value).then(succeed, fail)
  } catch (error) {
    return fail(error)
  }
  succeed(value)
}

/** `Array.prototype.every`, one item after the other, for a test that may be async. */
export function every<T>(
  items: readonly T[],
  test: (item: T) => Eventually<boolean>,
  from = 0,
): Eventually<boolean> {
  for (let i = from; i < items.length; i++) {
    const passed = test(items[i]!)
    if (isPending(passed)) return andThen(passed, (ok) => ok && every(items, test, i + 1))
    if (!passed) return false
  }
  return true
}
