import { once } from 'node:events'
import express, { type ErrorRequestHandler, type Express } from 'express'
import { findRecord, greet, NOT_FOUND, RecordNotFound } from './domain.js'
import type { Address, SetUp } from './types.js'

const onError: ErrorRequestHandler = (error, _request, response, _next) => {
  if (!(error instanceof RecordNotFound)) return response.sendStatus(error.statusCode ?? 500)
  response.status(404).type('application/problem+json').json(NOT_FOUND)
}

export async function listen(setUps: SetUp<Express>[], address: Address) {
  const app = express()
  for (const setUp of setUps) await setUp(app)
  app.use(onError)
  const server = app.listen(address)
  await once(server, 'listening')
  return server
}

export const routes: Record<string, SetUp<Express>> = {
  hello(app) {
    app.get('/hello/:name', (request, response) => response.json(greet(request.params.name)))
  },

  json(app) {
    app.post('/orders', express.json(), (request, response) => response.json(request.body))
  },

  async xml(app) {
    const { readXml, writeXml } = await import('./xml.js')
    const text = express.text({ type: 'application/xml', limit: '1mb' })
    app.post('/xml/orders', text, (request, response) =>
      response.type('application/xml').send(writeXml(readXml(request.body))),
    )
  },

  rescue(app) {
    app.get('/records/:id', (request, response) => response.json(findRecord(request.params.id)))
  },
}
