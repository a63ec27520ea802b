import { once } from 'node:events'
import { createServer } from 'node:http'
import { findRecord, greet, NOT_FOUND, RecordNotFound } from './domain.js'

export async function listen(setUp, address) {
  const server = createServer(await setUp()).listen(address)
  await once(server, 'listening')
  return server
}

function send(response, status, type = 'text/plain', text = '') {
  response.writeHead(status, { 'content-type': type, 'content-length': Buffer.byteLength(text) })
  response.end(text)
}

function route(method, pattern, handler) {
  return (request, response) => {
    const match = request.method === method && pattern.exec(request.url)
    if (match) handler(request, response, match[1])
    else send(response, 404)
  }
}

function echo(type, read, write) {
  return route('POST', /^\/orders$/, (request, response) => {
    const chunks = []
    request.on('data', (chunk) => chunks.push(chunk))
    request.on('end', () => {
      try {
        send(response, 200, type, write(read(Buffer.concat(chunks).toString())))
      } catch {
        send(response, 400)
      }
    })
  })
}

export const apps = {
  hello: () =>
    route('GET', /^\/hello\/([^/?]+)$/, (_request, response, name) =>
      send(response, 200, 'application/json', JSON.stringify(greet(decodeURIComponent(name)))),
    ),

  json: () => echo('application/json', JSON.parse, JSON.stringify),

  async xml() {
    const { readXml, writeXml } = await import('./xml.js')
    return echo('application/xml', readXml, writeXml)
  },

  rescue: () =>
    route('GET', /^\/records\/([^/?]+)$/, (_request, response, id) => {
      try {
        send(response, 200, 'application/json', JSON.stringify(findRecord(id)))
      } catch (error) {
        if (!(error instanceof RecordNotFound)) return send(response, 500)
        send(response, 404, 'application/problem+json', JSON.stringify(NOT_FOUND))
      }
    }),
}
