// The client in a browser, whose URLs, forms and streams are not Node's.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { test } from 'node:test'
import multipart from '@fastify/multipart'
import { createApp, Gone } from 'restmap'
import { z } from 'zod'
import { page as shopPage } from '../../examples/shop/page.js'
import { gate, listen } from '../helpers.js'
import { browser } from './chromium.js'

/** A page whose global `api` is a client of this map. */
async function visit(t, map) {
  const app = await createApp({ extensions: true, logger: false, forceCloseConnections: true })
  await app.register(multipart, { attachFieldsToBody: 'keyValues' })
  await app.register(shopPage)
  app.get('/blank', (_request, reply) => reply.type('text/html').send('<!doctype html>'))
  const page = await browser.newPage()
  t.after(() => page.close().then(() => app.close()))
  await page.goto(`${await listen(app.resources(map))}/blank`)
  await page.evaluate(`import('/restmap-client.js').then((m) => void (api = m.createClient('')))`)
  return page
}

const feed = (get) => ({ '/feed': { schemas: { get: { yields: true } }, get } })

for (const accept of [undefined, 'text/event-stream']) {
  const format = accept ? 'events' : 'JSON lines'

  test(`${format} arrive while the stream is open, and leaving the loop hangs up`, async (t) => {
    let hungUp
    async function* quiet({ signal }) {
      hungUp = once(signal, 'abort')
      yield* [{ at: new Date(0) }, 'é']
      await hungUp
    }
    const page = await visit(t, feed(quiet))
    const items = await page.evaluate(async (accept) => {
      const { data } = await globalThis.api.get('/feed', { headers: { accept } })
      const items = []
      for await (const item of data) if (items.push(item) === 2) break
      return items
    }, accept)
    assert.deepEqual(items, [{ at: '1970-01-01T00:00:00.000Z' }, 'é'])
    await hungUp
  })

  test(`${format} that fail halfway throw`, async (t) => {
    const seen = gate()
    async function* failing() {
      yield 1
      await seen
      throw new Gone()
    }
    const page = await visit(t, { ...feed(failing), '/seen': { post: () => seen.open() } })
    const thrown = await page.evaluate(async (accept) => {
      const { data } = await globalThis.api.get('/feed', { headers: { accept } })
      await data.next()
      await globalThis.api.post('/seen')
      return data.next().catch((error) => error.code ?? error.name)
    }, accept)
    assert.equal(thrown, accept ? 'GONE' : 'TypeError')
  })
}

test('awkward variables and a file arrive', async (t) => {
  const params = z.object({ file: z.file(), sizes: z.array(z.number()) })
  const page = await visit(t, {
    '/one/{id}': { get: ({ params }) => params.id },
    '/rest/{+id}': { get: ({ params }) => params.id },
    '/upload': {
      schemas: { post: { params } },
      post: async ({ params: { file, sizes } }) => [file.name, await file.text(), sizes],
    },
  })
  for (const template of ['/one/{id}', '/rest/{+id}']) {
    for (const id of ['a.xml', '.json', 'a/b/', 'a\\b?c#d%2e é', '...']) {
      const call = ([template, id]) => globalThis.api.get(template, { params: { id } })
      assert.equal((await page.evaluate(call, [template, id])).data, id)
    }
  }
  const { data } = await page.evaluate(() =>
    globalThis.api.post('/upload', { params: { file: new File(['a'], 'é.txt'), sizes: [1] } }),
  )
  assert.deepEqual(data, ['é.txt', 'a', [1]])
})
