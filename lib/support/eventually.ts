// Every step of a request may be sync or async. Chaining through these instead of `await` lets a
// request whose steps are all sync finish without a promise or a trip through the microtask queue.
//
// A new closure is slow to call from here, since V8 cannot inline it. So the few steps that every
// request takes ask `isPending` themselves, and keep their closures for the async case.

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

/** Calls each function with one argument, and waits for it before it calls the next. */
export function inOrder<T>(
  steps: readonly ((argument: T) => unknown)[],
  argument: T,
  from = 0,
): Eventually<void> {
  for (let i = from; i < steps.length; i++) {
    const result = steps[i]!(argument)
    if (isPending(result)) return andThen(result, () => inOrder(steps, argument, i + 1))
  }
}

/** `try` and `catch`, for work that may be async. */
export function recover<T>(
  work: () => Eventually<T>,
  onError: (error: unknown) => T,
): Eventually<T> {
  try {
    const value = work()
    return isPending(value) ? Promise.resolve(value).catch(onError) : value
  } catch (error) {
    return onError(error)
  }
}
