// From a call's values to its path, query and body. What would arrive as another value is refused.

export type Fields = Record<string, unknown>

export function refuse(problem: string): never {
  throw new TypeError(`restmap: ${problem}.`)
}

/** `Date`, `Null`, `Object` and so on. Unlike `instanceof`, this holds across frames and Jest's realms. */
const kindOf = (value: unknown): string => ({}).toString.call(value).slice(8, -1)

const isObject = (value: unknown): value is Fields => Object(value) === value

const isBytes = (value: unknown): value is ArrayBuffer =>
  ArrayBuffer.isView(value) || kindOf(value) === 'ArrayBuffer'

/** One level of a value as JSON would hold it, or a Blob for a file. */
function toPlain(value: unknown, name: string): unknown {
  const kind = kindOf(value)
  if (value instanceof Blob) return value
  if (isBytes(value)) return new Blob([value])
  if (kind === 'Set') return [...(value as Set<unknown>)]
  if (kind === 'Map') return Object.fromEntries(value as Map<string, unknown>)
  if (kind === 'BigInt') return String(value)
  if (/^(Number|Date)$/.test(kind) && !isFinite(value as number))
    refuse(`${name} cannot be ${value}`)
  if (isObject(value) && typeof value.toJSON === 'function') return value.toJSON()
  if (!/^(Object|Array|String|Number|Boolean|Null|Undefined)$/.test(kind))
    refuse(`${name} cannot be ${kind}`)
  return value
}

/** The path, and the params that are none of its variables, if there are any. */
export function expand(template: string, params: Fields = {}): [string, Fields | undefined] {
  if (!/^\/[^?#]*$/.test(template)) refuse(`the template cannot be ${template}`)
  if (kindOf(params) !== 'Object') refuse(`params cannot be ${kindOf(params)}`)
  const rest = { ...params }

  const path = template.replace(/\{(\+?)(.+?)\}/g, (_, takesRest: string, name: string) => {
    const value = toPlain(params[name], name)
    const text = String(value)
    // An empty or a dot segment would reach another route: `/books/` is the list.
    const leadsElsewhere = takesRest ? /^(\/|$)|(^|\/)\.\.?(\/|$)/ : /^\.?\.?$/
    if (value == null || isObject(value) || leadsElsewhere.test(text) || isBroken(text))
      refuse(`no URL of ${template} can hold ${JSON.stringify(value)} as {${name}}`)
    delete rest[name]
    // A router may ignore a last slash, and a bare dot, as in `a.xml`, may choose the format.
    const encoded = encodeURIComponent(text)
    return takesRest ? encoded.replace(/%2F(?!$)/g, '/') : encoded.replace(/\./g, '%2E')
  })
  return [path, Object.keys(rest).length > 0 ? rest : undefined]
}

/** UTF-8 cannot hold half of a surrogate pair. */
const isBroken = (text: string): boolean => /\p{Cs}/u.test(text)

/** Fields in the bracket syntax: `{ a: [{ b: 1 }] }` gives `a[0][b]` and `1`. */
function toPairs(fields: Fields, takesFiles: boolean, outer?: string): [string, string | Blob][] {
  return Object.entries(fields).flatMap(([key, given]) => {
    const name = outer === undefined ? key : `${outer}[${key}]`
    const value = toPlain(given, name)
    const isFile = value instanceof Blob
    if (value === undefined && !Array.isArray(fields)) return []

    const pairs: [string, string | Blob][] =
      isObject(value) && !isFile
        ? toPairs(value, takesFiles, name)
        : [[name, isFile ? value : String(value)]]
    const isBadKey = outer !== undefined && /^$|[[\]]/.test(key)
    const isBadValue = isFile ? !takesFiles : value == null || pairs.length === 0
    if (isBadKey || isBadValue || isBroken(name + pairs[0]![1]))
      refuse(`no query or form can hold ${isFile ? 'a file' : JSON.stringify(value)} as ${name}`)
    return pairs
  })
}

export function toQuery(fields: Fields = {}): string {
  const query = String(new URLSearchParams(toPairs(fields, false) as [string, string][]))
  return query && `?${query}`
}

/** JSON, or a multipart form if there is a file in it. It sets or clears Content-Type. */
export function toBody(value: unknown, headers: Headers): RequestInit['body'] {
  const type = headers.get('content-type')
  const isOwnText = typeof value === 'string' && type && !/json/.test(type)
  if (kindOf(value) === 'FormData') headers.delete('content-type') // `fetch` adds the boundary
  const isReady = /^(Undefined|Blob|File|FormData|URLSearchParams|ReadableStream)$/
  if (isOwnText || isBytes(value) || isReady.test(kindOf(value))) return value as never

  let hasFile = false
  // The second argument has been through `toJSON`, which makes `null` of an invalid Date.
  const json = JSON.stringify(value, function (this: Fields, key) {
    const plain = toPlain(this[key], key || 'body')
    hasFile ||= plain instanceof Blob
    return plain
  })
  if (!hasFile) {
    headers.set('content-type', type ?? 'application/json')
    return json
  }
  const form = new FormData()
  for (const [name, item] of toPairs(value as Fields, true)) form.append(name, item)
  return toBody(form, headers)
}
