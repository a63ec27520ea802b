// A call is a request and the answer that it must get. Its `refusals` are checked but not timed:
// they show that no server is fast because it skips the work.

import { NOT_FOUND, shelves } from '../servers/domain.js'
import { formOrder, jsonOrder, xmlOrder } from './bodies.js'

const [JSON_TYPE, XML_TYPE] = ['application/json', 'application/xml']
// What axios sends. It takes more negotiating than a lone type.
const accept = 'application/json, text/plain, */*'

const get = (path, value, headers) => ({
  request: { method: 'GET', path, headers: { accept, ...headers } },
  answer: { status: 200, type: JSON_TYPE, value },
})

function echo(sent, { text, value }, type = sent) {
  const headers = { accept: type, 'content-type': sent }
  return {
    request: { method: 'POST', path: '/orders', headers, body: text },
    answer: { status: 200, type, value },
  }
}

const refusing = (call, ...refusals) => ({ ...call, refusals })
const cutShort = (call) =>
  refusing(call, { change: { body: call.request.body.slice(0, -8) }, statuses: [400] })
const signedIn = (user) => ({ authorization: `Basic ${btoa(user)}` })

export const json = (bytes) => cutShort(echo(JSON_TYPE, jsonOrder(bytes)))
export const xml = (bytes) => cutShort(echo(XML_TYPE, xmlOrder(bytes)))
export const form = (bytes) =>
  echo('application/x-www-form-urlencoded', formOrder(bytes), JSON_TYPE)

export function validJson(bytes) {
  const call = json(bytes)
  const body = call.request.body.replace('"quantity":1', '"quantity":0')
  return refusing(call, ...call.refusals, { change: { body }, statuses: [400, 422] })
}

export const hello = get('/hello/world', { greeting: 'Hello, world' })
export const rate = get('/rates/zone-7', { rate: 21 })

export const missing = {
  ...get('/records/7'),
  answer: { status: 404, type: 'application/problem+json', value: NOT_FOUND },
}

export const guarded = refusing(
  get(hello.request.path, hello.answer.value, signedIn('buyer:secret-1')),
  { change: { headers: {} }, statuses: [401] },
  { change: { headers: signedIn('buyer:wrong') }, statuses: [401] },
  { change: { headers: signedIn('audit:secret-2') }, statuses: [403] },
)

export const everyShelf = shelves(1000).map((path) => get(`${path}/7`, { id: '7' }))
