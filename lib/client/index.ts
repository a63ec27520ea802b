// The entry point `restmap/client`. It runs wherever `fetch` does, so it imports no server code.

import type { CallOptions, Client, ClientOptions } from './calls.js'
import { expand, type Fields, refuse, toBody, toQuery } from './request.js'
import { readData, readProblem } from './response.js'

export type { Call, Client, ClientOptions, Problem } from './calls.js'

// Only an action under `yields` offers JSON lines, so each response says whether it is a stream.
const ACCEPT = 'application/jsonl, application/json;q=0.9'

/**
 * Makes a client whose calls are typed by a resource map.
 *
 * @example
 * const api = createClient<typeof map>('https://shop.example')
 * const { data, error } = await api.get('/orders/{id}', { params: { id: 7 } })
 */
export function createClient<Map>(baseUrl: string | URL, shared: ClientOptions = {}): Client<Map> {
  if (typeof baseUrl !== 'string' && !(baseUrl instanceof URL))
    refuse(`the base URL cannot be ${baseUrl}`)
  const base = String(baseUrl).replace(/\/$/, '')

  const caller =
    (method: string) =>
    async (template: string, options: CallOptions & { params?: Fields; body?: unknown } = {}) => {
      const { params, body, fetch: send = fetch, ...init } = { ...shared, ...options }
      const [path, rest] = expand(template, params)
      const isRestTheBody = method.startsWith('P') && !('body' in options) // POST, PUT and PATCH
      const url = base + path + (isRestTheBody ? '' : toQuery(rest))
      const headers = await mergeHeaders(shared.headers, options.headers)
      const content = toBody(isRestTheBody ? rest : body, headers)

      const response = await send(url, { ...init, method, headers, body: content })
      return response.ok
        ? { data: await readData(response), error: undefined, response }
        : { data: undefined, error: await readProblem(response), response }
    }

  return {
    get: caller('GET'),
    post: caller('POST'),
    put: caller('PUT'),
    patch: caller('PATCH'),
    delete: caller('DELETE'),
  } as never
}

async function mergeHeaders(...layers: ClientOptions['headers'][]): Promise<Headers> {
  const headers = new Headers()
  for (const layer of layers) {
    const given = (typeof layer === 'function' ? await layer() : layer) ?? {}
    const entries = Symbol.iterator in given ? new Headers(given as Headers) : Object.entries(given)
    for (const [name, value] of entries as [string, string?][])
      if (value === undefined) headers.delete(name)
      else headers.set(name, value)
  }
  if (!headers.has('accept')) headers.set('accept', ACCEPT)
  return headers
}
