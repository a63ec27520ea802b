import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { findRecord, greet, NOT_FOUND, RecordNotFound } from './domain.js'
import type { Address, SetUp } from './types.js'

type Handler = (request: IncomingMessage, response: ServerResponse, variable: string) => void
type Add = (method: string, pattern: RegExp, handler: Handler) => void

export async function listen(setUps: SetUp<Add>[], address: Address) {
  const table: { method: string; pattern: RegExp; handler: Handler }[] = []
  const add: Add = (method, pattern, handler) => table.push({ method, pattern, handler })
  for (const setUp of setUps) await setUp(add)

  const server = createServer((request, response) => {
    for (const { method, pattern, handler } of table) {
      const match = request.method === method && pattern.exec(request.url!)
      if (match) return handler(request, response, match[1]!)
    }
    send(response, 404)
  })
  await once(server.listen(address), 'listening')
  return server
}

function send(response: ServerResponse, status: number, type = 'text/plain', text = '') {
  response.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(text) })
  response.end(text)
}

function echo(
  type: string,
  read: (text: string) => unknown,
  write: (value: unknown) => string,
): Handler {
  return (request, response) => {
    const chunks: Buffer[] = []
    request.on('data', (chunk) => chunks.push(chunk))
    request.on('end', () => {
      try {
        send(response, 200, type, write(read(Buffer.concat(chunks).toString())))
      } catch {
        send(response, 400)
      }
    })
  }
}

export const routes: Record<string, SetUp<Add>> = {
  hello: (add) =>
    add('GET', /^\/hello\/([^/?]+)$/, (_request, response, name) =>
      send(response, 200, 'application/json', JSON.stringify(greet(decodeURIComponent(name)))),
    ),

  json: (add) => add('POST', /^\/orders$/, echo('application/json', JSON.parse, JSON.stringify)),

  async xml(add) {
    const { readXml, writeXml } = await import('./xml.js')
    add('POST', /^\/xml\/orders$/, echo('application/xml', readXml, writeXml))
  },

  rescue: (add) =>
    add('GET', /^\/records\/([^/?]+)$/, (_request, response, id) => {
      try {
        send(response, 200, 'application/json', JSON.stringify(findRecord(id)))
      } catch (error) {
        if (!(error instanceof RecordNotFound)) return send(response, 500)
        send(response, 404, 'application/problem+json', JSON.stringify(NOT_FOUND))
      }
    }),
}
