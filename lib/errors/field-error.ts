import { isFields } from '../support/objects.js'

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

export function withPath(field: BadField, parameter?: string): FieldError {
  if (!isFields(field) || 'path' in field) return field as FieldError
  const path = { get: () => pathTo(field.pointer) }
  const hidden: PropertyDescriptorMap =
    parameter === undefined ? { path } : { path, parameter: { value: parameter } }
  return Object.defineProperties({ ...field }, hidden) as BadField as FieldError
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
  // The trip through a Buffer replaces lone surrogates, on which encodeURI throws.
  return `#${encodeURI(Buffer.from(pointer).toString()).replaceAll('#', '%23')}`
}

/** The plain form of a pointer: `/items/0/qty`. */
export function plainPointer(pointer: string): string {
  return pointer
    .replace(/^#/, '')
    .replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString())
}
