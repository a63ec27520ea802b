// What a document's markup said, that its data does not show but a schema needs to know. `<a/>` and
// `<a nil="true"/>` both read as null, and an attribute and a child both read as a key.
// The parser hands this over with the body. It also knows the names that a 422 should speak of.

import { type BadField, pathTo, withPath } from '../../lib/errors/field-error.js'
import { cached } from '../../lib/support/cache.js'
import type { Fields } from '../../lib/support/objects.js'
import type { Shape } from './shape.js'

type Path = (string | number)[]
type Namer = (path: Path) => string | undefined

// These stand where a document has what its schema does not allow. A symbol is of no JSON type,
// so the validator refuses it, and its description becomes the error's detail.
export const REFUSED = Symbol('is not what the schema has under this name, or in this place')
export const REPEATED = Symbol('may be sent only once')

/** The branch of a union that an element's name chose, and the others that its value may pass for. */
export interface Choice {
  shape: Shape
  /** `isFirst` says that the union lists the rival before the chosen branch. */
  rivals: { shape: Shape; isFirst: boolean }[]
}

interface Marks {
  /** The keys or indexes whose null was an element with nothing in it. */
  empty?: Set<string | number>
  /** The keys that were attributes. */
  attributes?: string[]
  /** Whether the one key is the document's root. */
  isDocument?: boolean
  choice?: Choice
  /** Why it was refused before the validator saw it. */
  problem?: string | undefined
}

export class Markup {
  /** Whether the body was read in the Rails dialect, and not by the schema's own names. */
  isDialect = false
  readonly #marks = new Map<object, Marks>()
  #makeNamer: (() => Namer) | undefined
  #namer: Namer | undefined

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

  /** Says how to find what the document calls each value. `make` runs only if there is an error. */
  nameBy(make: () => Namer): void {
    this.#makeNamer = make
  }

  /** An error about the body, with the element or attribute named in its detail. */
  explain(error: BadField, body: unknown): BadField {
    const path = pathTo(error.pointer)
    const name = (this.#namer ??= this.#makeNamer?.())?.(path)
    if (!name) return error
    const value = path.reduce((holder, key) => (holder as Fields | undefined)?.[key], body)
    const problem =
      typeof value === 'symbol' ? value.description : this.of(value as object)?.problem
    const message = problem ?? error.detail
    // Rails's format puts each message after its field's name, for people to read.
    return withPath({ ...error, detail: `${message} (${name})` }, { messages: [message] })
  }
}

/** Where in a document a value came from, and the same for its parts. */
export class Source {
  readonly #name: string
  readonly #parts = new Map<string, Source>()

  constructor(name: string) {
    this.#name = name
  }

  add(key: string | number, name: string): Source {
    return cached(this.#parts, String(key), () => new Source(name))
  }

  /** The name of the part at a path, or of the nearest one that holds it. */
  nameAt([key, ...rest]: Path): string {
    const part = key === undefined ? undefined : this.#parts.get(String(key))
    return part ? part.nameAt(rest) : this.#name
  }
}

// The caller chose these names, and each of a hundred errors may repeat one.
const LONGEST_NAME = 100

export const elementNamed = (name: string): string => `element <${name.slice(0, LONGEST_NAME)}>`

export const attributeNamed = (name: string, element: string): string =>
  `attribute ${name.slice(0, LONGEST_NAME)} of <${element.slice(0, LONGEST_NAME)}>`
