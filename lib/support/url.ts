// Parts of a request target, still percent-encoded.

export function pathOf(url: string): string {
  const end = url.search(/[?#]/)
  const path = end === -1 ? url : url.slice(0, end)
  return path.startsWith('/') ? path : path.replace(/^\w+:\/\/[^/]*/, '')
}

export function queryOf(url: string): string {
  const start = url.indexOf('?')
  if (start === -1) return ''
  const end = url.indexOf('#')
  return url.slice(start + 1, end === -1 ? undefined : end)
}

/** What follows the last dot of the last segment. An encoded dot does not count. */
export function extensionOf(url: string): string | undefined {
  return /[^/]\.([\w-]+)\/?$/.exec(pathOf(url))?.[1]
}
