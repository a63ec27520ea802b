import { readFileSync } from 'node:fs'
import t from 'tap'
import { z } from 'zod'
import { Conflict } from 'restmap'
import { build, thrower } from '../helpers.js'
import { answering, serve, WAYS } from './helpers.js'

for (const [way, connect] of Object.entries(WAYS)) {
  t.test(`data is JSON's value, nothing, or a Blob, by ${way}`, async (t) => {
    const results = { row: { at: new Date(0), big: 1n }, text: '', nil: null, none: undefined }
    const api = await serve(
      t,
      {
        '/results': { show: ({ params }) => results[params.id], create() {} },
        '/bytes': { show: ({ params }) => Buffer.alloc(Number(params.id), 'a') },
      },
      connect,
    )
    const show = async (id, headers?) =>
      (await api.get('/results/{id}', { params: { id }, headers })).data
    t.strictSame(await show('row'), { at: '1970-01-01T00:00:00.000Z', big: '1' })
    t.strictSame([await show('text'), await show('nil'), await show('none')], ['', null, undefined])
    t.match(await (await show('row', { accept: 'application/xml' })).text(), '<hash>')

    const { data, error, response } = await api.post('/results')
    t.strictSame([data, error, response.status], [undefined, undefined, 201])
    for (const id of [0, 2])
      t.equal(await (await api.get('/bytes/{id}', { params: { id } })).data.text(), 'a'.repeat(id))
  })

  t.test(`a status that is no success gives its problem details, by ${way}`, async (t) => {
    const api = await serve(
      t,
      {
        '/sold': thrower(new Conflict('None left.', { code: 'SOLD_OUT' })),
        '/typed': { schemas: { post: { params: z.object({ n: z.number() }) } }, post() {} },
        '/same': { get: ({ reply }) => reply.code(304).send() },
      },
      connect,
    )
    const { data, error, response } = await api.get('/sold')
    const conflict = { type: 'about:blank', title: 'Conflict', status: 409 }
    t.strictSame(error, { ...conflict, code: 'SOLD_OUT', detail: 'None left.' })
    t.strictSame([data, response.status], [undefined, 409])
    t.has((await api.post('/typed')).error, { code: 'INVALID', errors: [{ pointer: '#/n' }] })
    t.has((await api.get('/same')).error, { code: 'UNKNOWN', status: 304 })
    const inXml = await api.get('/sold', { headers: { accept: 'application/xml' } })
    t.match(inXml.error, { ...conflict, code: 'UNKNOWN', detail: /<problem/ })
  })
}

t.test('an error body in another format is UNKNOWN, and is kept as the detail', async (t) => {
  const app = await build(t, { '/': thrower(new Conflict()) }, { errorFormat: 'envelope' })
  const { error } = await (await WAYS.injectFetch(app)).get('/')
  t.has(error, { code: 'UNKNOWN', status: 409, detail: (await app.inject('/')).body })

  const init = { status: 502, headers: { 'content-type': 'application/problem+json' } }
  t.has((await answering('<html>', init).get('/')).error, { code: 'UNKNOWN', detail: '<html>' })
  t.has((await answering('{"title":"Down"}', init).get('/')).error, {
    code: 'UNKNOWN',
    status: 502,
    title: 'Down',
  })
})

t.test('a failure of fetch rejects', async (t) => {
  const failure = new TypeError('fetch failed')
  await t.rejects(answering(null, {}, { fetch: () => Promise.reject(failure) }).get('/'), failure)
})

t.test("the codes that the types suggest are the manual's", async (t) => {
  const read = (path, pattern) =>
    [...readFileSync(path, 'utf8').matchAll(pattern)].map(([, one]) => one)
  const listed = read('docs/errors.md', /^\| `\w+` +\| \d{3} +\| `(\w+)`/gm)
  t.strictSame(read('lib/client/calls.ts', /\| '([A-Z_]+)'/g).sort(), [...listed, 'UNKNOWN'].sort())
})
