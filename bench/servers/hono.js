import { once } from 'node:events'
import { serve } from '@hono/node-server'
import { Hono } from 'hono'
import { findRecord, greet, NOT_FOUND, RecordNotFound } from './domain.js'

export async function listen(setUp, { host, port }) {
  const app = new Hono()
  await setUp(app)
  const server = serve({ fetch: app.fetch, hostname: host, port })
  await once(server, 'listening')
  return server
}

export const apps = {
  hello: (app) => app.get('/hello/:name', (c) => c.json(greet(c.req.param('name')))),

  json(app) {
    app.post('/orders', async (c) => c.json(await c.req.json()))
    app.onError((error, c) => c.body(null, error instanceof SyntaxError ? 400 : 500))
  },

  async xml(app) {
    const { readXml, writeXml } = await import('./xml.js')
    app.post('/orders', async (c) =>
      c.body(writeXml(readXml(await c.req.text())), 200, { 'content-type': 'application/xml' }),
    )
    app.onError((error, c) => c.body(null, error.statusCode ?? 500))
  },

  rescue(app) {
    app.get('/records/:id', (c) => c.json(findRecord(c.req.param('id'))))
    app.onError((error, c) =>
      error instanceof RecordNotFound
        ? c.json(NOT_FOUND, 404, { 'content-type': 'application/problem+json' })
        : c.body(null, 500),
    )
  },
}
