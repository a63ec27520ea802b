// What XML's data does not show, but a schema needs to know, is noted beside it. `<a/>` and
// `<a nil="true"/>` both read as null, and an attribute and a child both read as a key.

interface Notes {
  /** The keys or indexes whose null was an element with nothing in it. */
  empty?: Set<string | number>
  /** The keys that were attributes. */
  attributes?: string[]
  /** Whether the one key is the document's root. */
  isDocument?: boolean
}

const notes = new WeakMap<object, Notes>()

export function note(holder: object): Notes {
  return notes.get(holder) ?? notes.set(holder, {}).get(holder)!
}

export function notesOn(holder: object): Notes | undefined {
  return notes.get(holder)
}

export function markEmpty(holder: object, key: string | number): void {
  ;(note(holder).empty ??= new Set()).add(key)
}

export function wasEmpty(holder: object, key: string | number): boolean {
  return notes.get(holder)?.empty?.has(key) ?? false
}

export function copyNotes(from: object, to: object): void {
  const found = notes.get(from)
  if (found) notes.set(to, found)
}
