// A call is a request and the answer that it must get.

import { itemAt, NOT_FOUND, shelves } from '../servers/domain.js'
import { modelRoutes } from '../servers/models.js'
import { shownEvents, shownPage } from '../servers/records.js'
import {
  type Body,
  cdataOrder,
  formOrder,
  jsonBatch,
  jsonOrder,
  xmlInvoice,
  xmlOrder,
} from './bodies.js'
import type { Call, Refusal } from './types.js'

export const JSON_TYPE = 'application/json'
export const XML_TYPE = 'application/xml'
export const LINES_TYPE = 'application/x-ndjson'
export const FORM_TYPE = 'application/x-www-form-urlencoded'
// What axios sends. It takes more negotiating than a lone type.
const accept = 'application/json, text/plain, */*'

const get = (path: string, value: unknown, headers = {}): Call => ({
  request: { method: 'GET', path, headers: { accept, ...headers } },
  answer: { status: 200, type: JSON_TYPE, value },
})

const echo = (path: string, sent: string, { text, value }: Body, type = sent): Call => ({
  request: { method: 'POST', path, headers: { accept: type, 'content-type': sent }, body: text },
  answer: { status: 200, type, value },
})

const refusing = (call: Call, ...more: Refusal[]): Call => ({
  ...call,
  refusals: [...(call.refusals ?? []), ...more],
})
const cutShort = (call: Call) =>
  refusing(call, { change: { body: String(call.request.body).slice(0, -8) }, statuses: [400] })
const violation = ({ request }: Call, valid: string, invalid: string): Refusal => ({
  change: { body: String(request.body).replace(valid, invalid) },
  statuses: [400, 422],
})
const validated = (call: Call, valid: string, invalid: string) =>
  refusing(cutShort(call), violation(call, valid, invalid))
const signedIn = (user: string) => ({ authorization: `Basic ${btoa(user)}` })

export const json = (bytes: number) => cutShort(echo('/orders', JSON_TYPE, jsonOrder(bytes)))
export const xml = (bytes: number) => cutShort(echo('/xml/orders', XML_TYPE, xmlOrder(bytes)))
export const cdata = (bytes: number) => cutShort(echo('/xml/orders', XML_TYPE, cdataOrder(bytes)))
export const form = (bytes: number) => echo('/form/orders', FORM_TYPE, formOrder(bytes), JSON_TYPE)

export function validJson(path: string, bytes: number, added = {}): Call {
  const { text, value } = jsonOrder(bytes)
  const call = echo(path, JSON_TYPE, { text, value: { ...(value as object), ...added } })
  return validated(call, '"quantity":1', '"quantity":0')
}

// An answer must equal these, so a hidden column in it is a wrong answer.
export const rows = (path: string) => get(path, shownPage())
export const events = (path: string) => get(path, shownEvents())

export function validBatch(bytes: number): Call {
  const call = echo('/batches', JSON_TYPE, jsonBatch(bytes))
  return refusing(
    cutShort(call),
    violation(call, '"priority":1', '"priority":0'),
    violation(call, '"city":', '"town":'),
    violation(call, '"type":"payment"', '"type":"shipment"'),
  )
}

const MODEL = {
  id: 1,
  name: 'Hinges',
  note: null,
  parent: { id: 2, name: 'Fittings', parent: null },
  children: [{ id: 3, name: 'Brass hinges', status: 'live' }],
  owner: { id: 4, name: 'Example Ltd.' },
}

export const everyModel = modelRoutes().map(({ path }) =>
  validated(
    echo(path, JSON_TYPE, { text: JSON.stringify(MODEL), value: MODEL }),
    '"id":3',
    '"id":0',
  ),
)

export const invoice = (bytes: number) =>
  validated(echo('/invoices', XML_TYPE, xmlInvoice(bytes)), '<quantity>1', '<quantity>0')

export const lines = (count: number): Call => ({
  request: { method: 'GET', path: `/items/${count}`, headers: { accept: LINES_TYPE } },
  answer: {
    status: 200,
    type: LINES_TYPE,
    value: Array.from({ length: count }, (_, i) => itemAt(i)),
  },
})

export const hello = get('/hello/world', { greeting: 'Hello, world' })
export const rate = get('/rates/zone-7', { rate: 21 })

export const missing = (path: string): Call => ({
  ...get(path, undefined),
  answer: { status: 404, type: 'application/problem+json', value: NOT_FOUND },
})

export const guarded = refusing(
  get('/private/hello/world', { greeting: 'Hello, world' }, signedIn('buyer:secret-1')),
  { change: { headers: {} }, statuses: [401] },
  { change: { headers: signedIn('buyer:wrong') }, statuses: [401] },
  { change: { headers: signedIn('audit:secret-2') }, statuses: [403] },
)

export const everyShelf = shelves(1000).map((path) => get(`${path}/7`, { id: '7' }))
