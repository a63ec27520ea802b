import { once } from 'node:events'
import { serve } from '@hono/node-server'
import { Hono } from 'hono'
import { findRecord, greet, NOT_FOUND, RecordNotFound } from './domain.js'
import type { Address, SetUp } from './types.js'

export async function listen(setUps: SetUp<Hono>[], { host, port }: Address) {
  const app = new Hono()
  for (const setUp of setUps) await setUp(app)
  app.onError((error, c) =>
    error instanceof RecordNotFound
      ? c.json(NOT_FOUND, 404, { 'content-type': 'application/problem+json' })
      : c.body(null, isMalformed(error) ? 400 : 500),
  )
  const server = serve({ fetch: app.fetch, hostname: host, port })
  await once(server, 'listening')
  return server
}

const isMalformed = (error: Error) => error instanceof SyntaxError || 'statusCode' in error

export const routes: Record<string, SetUp<Hono>> = {
  hello: (app) => app.get('/hello/:name', (c) => c.json(greet(c.req.param('name')))),

  json: (app) => app.post('/orders', async (c) => c.json(await c.req.json())),

  async xml(app) {
    const { readXml, writeXml } = await import('./xml.js')
    app.post('/xml/orders', async (c) =>
      c.body(writeXml(readXml(await c.req.text())), 200, { 'content-type': 'application/xml' }),
    )
  },

  rescue: (app) => app.get('/records/:id', (c) => c.json(findRecord(c.req.param('id')))),
}
