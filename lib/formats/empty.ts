// In XML, `<note/>` and `<note nil="true"/>` both read as null. Under a schema they differ: the
// first is an empty field, which may become "" or go missing, and the second stays null. This
// note beside the data keeps them apart.

const emptyKeys = new WeakMap<object, Set<string | number>>()

export function markEmpty(holder: object, key: string | number): void {
  const keys = emptyKeys.get(holder)
  if (keys) keys.add(key)
  else emptyKeys.set(holder, new Set([key]))
}

export function wasEmpty(holder: object, key: string | number): boolean {
  return emptyKeys.get(holder)?.has(key) ?? false
}

export function copyEmptyMarks(from: object, to: object): void {
  const keys = emptyKeys.get(from)
  if (keys) emptyKeys.set(to, keys)
}
