import { Finding } from './target.js'

const SHARED = [Object, Array, String, Function, Map, Error].flatMap((type) => [
  type,
  type.prototype,
])

const members = (): unknown[] =>
  SHARED.flatMap((holder) =>
    Reflect.ownKeys(holder).map((key) => Object.getOwnPropertyDescriptor(holder, key)!.value),
  )

let known = members()

/** Fails, once for each change, if a built-in has gained, lost or replaced a member. */
export function checkBuiltIns(): void {
  const [before, now] = [known, members()]
  known = now
  if (now.length !== before.length || now.some((member, i) => member !== before[i]))
    throw new Finding('a built-in prototype changed', SHARED.flatMap(Object.keys))
}

/** Fails if anything in parsed data has a prototype that the input gave it. */
export function checkPlain<T>(value: T): T {
  if (typeof value !== 'object' || value === null) return value
  const prototype: unknown = Object.getPrototypeOf(value)
  if (prototype !== (Array.isArray(value) ? Array.prototype : Object.prototype))
    throw new Finding('parsed data has a changed prototype', prototype)
  Object.values(value).forEach(checkPlain)
  return value
}
