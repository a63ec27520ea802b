interface Store<K, V> {
  get(key: K): V | undefined
  set(key: K, value: V): unknown
}

/** What a Map or a WeakMap holds for a key. If it holds nothing yet, `make` gives the value. */
export function cached<K, V>(store: Store<K, V>, key: K, make: (key: K) => NoInfer<V>): V {
  let value = store.get(key)
  if (value === undefined) store.set(key, (value = make(key)))
  return value
}

/** A function that computes its result once for each object. */
export function memoize<K extends object, V>(compute: (key: K) => V): (key: K) => V {
  const known = new WeakMap<K, V>()
  return (key) => cached(known, key, compute)
}
