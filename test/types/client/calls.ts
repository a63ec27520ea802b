// Compiled, never run: against the server's source, and against its emitted .d.ts with only the
// DOM's types. Each `@ts-expect-error` is a mistake that must not compile.

import { type Client, createClient, type Problem } from 'restmap/client'
import { is } from '../is.js'
import type { map } from './server.js'

export const api: Client<typeof map> = createClient<typeof map>('https://shop.example', {
  headers: async () => ({ authorization: Math.random() ? 'Bearer a' : undefined }),
  credentials: 'omit',
  fetch,
})

/** The data of a call that succeeds. */
declare function ok<Result extends { data: unknown }>(
  call: Promise<Result>,
): Extract<Result, { error: undefined }>['data']

type Order = { id: number; at: string; note?: string | undefined }
const id = { params: { id: 1 } }

// Routes
is<string>()(ok(api.get('/')))
is<Order>()(ok(api.get('/orders/{id}', id)))
is<Order>()(ok(api.get('/pooled/{id}', id)))
is<undefined>()(ok(api.delete('/pooled')))
is<{ at: string }>()(ok(api.get('/created/{slug}', { params: { slug: 'a' } })))
is<{ org: string }>()(ok(api.get('/orgs/{org}', { params: { org: 'a' } })))
is<{ at: string }>()(ok(api.get('/orgs/{org}/pages/{slug}', { params: { org: 1, slug: 'a' } })))
// @ts-expect-error no such template
api.get('/order/{id}', id)
// @ts-expect-error no such method there
api.post('/orders')
// @ts-expect-error a URL is no template
api.get('/orders/1')
// @ts-expect-error the key is another
api.get('/created/{id}', id)
// @ts-expect-error the type does not say what the key is
api.get('/wide-key/{id}', id)

// What the types cannot see is unknown.
is<unknown>()(ok(api.get('/instance/{id}', id)))
is<unknown>()(ok(api.get('/wide-schemas')))
is<unknown>()(ok(api.post('/ref', { params: { any: 1 } })))
is<unknown>()(ok(api.post('/odd')))
is<unknown>()(ok(api.put('/odd')))
is<unknown>()(ok(createClient('').get('/any/{id}', { params: { id: 1, more: 2 } })))

// Params
api.post('/orders/{id}/cancel', { params: { id: 7, reason: 'late' }, signal: AbortSignal.abort() })
api.get('/books')
api.get('/books', { params: { 'page[size]': 2 } })
api.post('/books', { params: { title: 'Emma' } })
api.patch('/books/{id}', id)
api.get('/bare/{id}', id)
api.get('/loose')
// @ts-expect-error PUT needs the title
api.put('/books/{id}', id)
// @ts-expect-error a variable is missing
api.get('/orders/{id}')
// @ts-expect-error the schema wants a number
api.get('/orders/{id}', { params: { id: '1' } })
// @ts-expect-error a variable is required, though there is no schema
api.get('/orgs/{org}', { params: { more: 1 } })
// @ts-expect-error a key that the schema would drop
api.post('/books', { params: { title: 'Emma', stok: 1 } })
// @ts-expect-error an unknown option
api.get('/books', { query: {} })

interface Search {
  org: string
  q?: string
}
declare const search: Search
api.get('/orgs/{org}', { params: search })

declare const init: RequestInit
createClient<typeof map>('', init).get('/books', { headers: init.headers })

// Bodies
const issue = { org: 'a', number: 1 }
api.put('/users/{id}/tags', { params: { id: 1, dry: true }, body: ['a'] })
is<undefined>()(ok(api.patch('/orgs/{org}/issues/{number}', { params: issue, body: {} })))
// @ts-expect-error PUT needs the title
api.put('/orgs/{org}/issues/{number}', { params: issue, body: {} })
// @ts-expect-error a key of the body is not taken from the query
api.patch('/orgs/{org}/issues/{number}', { params: { ...issue, title: 'a' }, body: {} })
// @ts-expect-error the body is missing
api.put('/users/{id}/tags', id)
// @ts-expect-error a GET has none
api.get('/books', { body: {} })
// @ts-expect-error these fields are params
api.post('/books', { params: { title: 'a' }, body: { title: 'a' } })

// Schema libraries
const qty = { params: { qty: 1 } }
is<{ qty: number; note?: string }>()(ok(api.post('/typebox', qty)))
is<{ qty: number }>()(ok(api.post('/valibot', qty)))
is<{ qty: number }>()(ok(api.post('/arktype', qty)))
// @ts-expect-error not a number
api.post('/typebox', { params: { qty: '1' } })
// @ts-expect-error not a number
api.post('/valibot', { params: { qty: '1' } })
// @ts-expect-error not a number
api.post('/arktype', { params: { qty: '1' } })

const login = { name: 'a', password: 'b' }
is<{ id: number; name: string; login: { name: string }; role?: 'user' | 'admin' }>()(
  ok(api.post('/accounts', { params: { name: 'a', login } })),
)
// @ts-expect-error it is readOnly
api.post('/accounts', { params: { id: 1, name: 'a', login } })

// Files and other media types
const file = new File([], 'a.txt')
is<Blob>()(ok(api.get('/files/{+path}', { params: { path: 'a/b' } })))
is<Blob>()(ok(api.post('/files/{+path}', { params: { path: 'a', file, more: 1 } })))
is<unknown>()(ok(api.put('/files/{+path}', { params: { path: 'a', file } })))
// @ts-expect-error a Blob, or unknown without Node's types, but never any
export const size: number = ok(api.get('/node'))
// @ts-expect-error not a file
api.post('/files/{+path}', { params: { path: 'a', file: 'text' } })
is<Blob | string | { total: number }>()(ok(api.get('/invoice')))
is<Blob>()(ok(api.get('/invoice', { headers: { accept: 'text/csv' } })))
is<Blob>()(ok(api.get('/books', { headers: { Accept: 'application/xml' } })))
is<{ id: number; at: string; cost: number }[]>()(ok(api.get('/books', { headers: { a: 'b' } })))
is<string>()(ok(api.get('/', { headers: new Headers() })))

// Results as they arrive
is<Order | undefined>()(ok(api.post('/pooled/{id}/cancel', { params: { id: 1, reason: '' } })))
is<{ title: string; stock?: number | undefined }>()(
  ok(api.post('/books', { params: { title: 'a' } })),
)
const odd = ok(api.get('/odd'))
is<'tree' | 'big' | 'set' | 'pair'>()('' as keyof typeof odd)
is<string | undefined>()(odd.tree.children[0]?.children[0]?.at)
is<string>()(odd.big)
is<Record<string, never>>()(odd.set)
is<[1, string]>()(odd.pair)

// Streams
const events = { headers: { accept: 'text/event-stream' } } as const
is<AsyncIterable<Order>>()(ok(api.get('/orders/export')))
is<AsyncIterable<{ at: string }>>()(ok(api.get('/feed', events)))
is<Order[]>()(ok(api.get('/orders/export', { headers: { accept: 'application/json' } })))
for await (const order of (await api.get('/orders/export')).data ?? []) is<Order>()(order)

// Errors
const { data, error, response } = await api.post('/orders/{id}/cancel', {
  params: { id: 7, reason: 'late' },
})
is<Response>()(response)
if (error) {
  is<undefined>()(data)
  is<Problem<'SOLD_OUT'>>()(error)
  is<'SOLD_OUT' | 'INVALID'>()('' as Extract<typeof error.code, 'SOLD_OUT' | 'INVALID' | 'VAGUE'>)
  is<boolean>()(error.code === 'ANY_OTHER' || error.code === 4711)
} else is<Order | undefined>()(data)

// What an app exports must have a name in its own .d.ts.
export const inferred = createClient<typeof map>('')
export const { get } = inferred
export const read = (id: number) => api.get('/orders/{id}', { params: { id } })
