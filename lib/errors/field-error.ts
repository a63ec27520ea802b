import { type Fields, isFields } from '../support/objects.js'

/** What is said of one bad field. */
export interface BadField {
  detail: string
  /** A JSON pointer in its URI fragment form: `#/items/0/qty`. */
  pointer: string
}

/** One entry of an error's `errors`. `path` and `parameter` are not enumerable, and so not sent. */
export interface FieldError extends BadField {
  /** The pointer as a list: `['items', 0, 'qty']`. */
  readonly path: (string | number)[]
  /** Its name in the query or the path, if it did not come in the body. */
  readonly parameter?: string
}

const PATH = {
  get(this: BadField) {
    return pathTo(this.pointer)
  },
}

/** @param more what else is known of it: its `parameter`, or the `messages` that its detail joins */
export function withPath(field: BadField, more: Fields = {}): FieldError {
  if (!isFields(field) || 'path' in field) return field as FieldError
  const copy = Object.defineProperty({ ...field }, 'path', PATH)
  for (const key in more) Object.defineProperty(copy, key, { value: more[key] })
  return copy as BadField as FieldError
}

export function messagesOf(field: FieldError): string[] | undefined {
  return Object.hasOwn(field, 'messages') ? Reflect.get(field, 'messages') : undefined
}

export function pathTo(pointer: string): (string | number)[] {
  return plainPointer(pointer)
    .split('/')
    .slice(1)
    .map((key) =>
      /^(?:0|[1-9]\d{0,8})$/.test(key)
        ? Number(key)
        : key.replaceAll('~1', '/').replaceAll('~0', '~'),
    )
}

export function pointerTo(path: readonly PropertyKey[]): string {
  const escape = (key: PropertyKey): string =>
    String(key).replaceAll('~', '~0').replaceAll('/', '~1')
  return fragment(path.map((key) => `/${escape(key)}`).join(''))
}

/** A JSON pointer in its URI fragment form. */
export function fragment(pointer: string): string {
  if (/^[\w/~.-]*$/.test(pointer)) return `#${pointer}`
  // The trip through a Buffer replaces lone surrogates, on which encodeURI throws.
  return `#${encodeURI(Buffer.from(pointer).toString()).replaceAll('#', '%23')}`
}

/** The plain form of a pointer: `/items/0/qty`. */
export function plainPointer(pointer: string): string {
  return pointer
    .replace(/^#/, '')
    .replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString())
}
