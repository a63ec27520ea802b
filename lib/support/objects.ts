export type Fields = Record<string, unknown>

export function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null
}

/** Whether a value is a bag of fields, as opposed to a list, a Buffer or a class's instance. */
export function isFields(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return (
    prototype === Object.prototype ||
    prototype === null ||
    Object.getPrototypeOf(prototype) === null
  )
}

/** Assigns a key that a caller chose: `__proto__` becomes a field like any other. */
export function setField(target: Fields, key: string, value: unknown): void {
  if (key.length > 1 && key.length < 5 && key.charCodeAt(0) <= 0x39) keepSparse(target)
  if (key !== '__proto__') target[key] = value
  else
    Object.defineProperty(target, key, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    })
}

/** For a key such as `1000`, V8 would make room for a thousand items, unless it has seen a far larger one. */
function keepSparse(target: Fields): void {
  const far = 2 ** 30
  if (far in target) return
  target[far] = 0
  delete target[far]
}

/** An object, then each of its prototypes. */
export function lineage(start: object): object[] {
  const chain: object[] = []
  for (let link: object | null = start; link; link = Object.getPrototypeOf(link)) chain.push(link)
  return chain
}

export function toList<T>(value: T | readonly T[] | undefined): T[] {
  if (value === undefined) return []
  return Array.isArray(value) ? [...value] : [value as T]
}

/** Options without those set to `undefined`, which must not hide a default. */
export function withoutUndefined(options: object): Fields {
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined))
}

/** What `JSON.stringify` would look at in place of this value. */
export function jsonView(value: unknown, key: string | number): unknown {
  if (typeof value !== 'object' || value === null) return value
  const { toJSON } = value as { toJSON?: unknown }
  if (typeof toJSON === 'function') return toJSON.call(value, String(key))
  const boxed = value instanceof String || value instanceof Number || value instanceof Boolean
  return boxed ? value.valueOf() : value
}
