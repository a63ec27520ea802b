// What a document's markup said, that its data does not show but a schema needs to know. `<a/>` and
// `<a nil="true"/>` both read as null, and an attribute and a child both read as a key.
// The parser hands this over with the body.

import { cached } from '../../lib/support/cache.js'

interface Marks {
  /** The keys or indexes whose null was an element with nothing in it. */
  empty?: Set<string | number>
  /** The keys that were attributes. */
  attributes?: string[]
  /** Whether the one key is the document's root. */
  isDocument?: boolean
}

export class Markup {
  readonly #marks = new Map<object, Marks>()

  of(holder: object): Marks | undefined {
    return this.#marks.get(holder)
  }

  mark(holder: object): Marks {
    return cached(this.#marks, holder, () => ({}))
  }

  markEmpty(holder: object, key: string | number): void {
    const marks = this.mark(holder)
    marks.empty ??= new Set()
    marks.empty.add(key)
  }

  wasEmpty(holder: object, key: string | number): boolean {
    return this.#marks.get(holder)?.empty?.has(key) ?? false
  }

  /** Says of a copy what is known of the original. */
  share(original: object, copy: object): void {
    const marks = this.#marks.get(original)
    if (marks) this.#marks.set(copy, marks)
  }
}
