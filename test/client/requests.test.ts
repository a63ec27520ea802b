import t from 'tap'
import { z } from 'zod'
import { createClient } from 'restmap/client'
import { answering, serve, WAYS } from './helpers.js'

const where = ({ request }) => ({ url: request.url, body: request.body })
const everyMethod = { get: where, post: where, put: where, patch: where, delete: where }

for (const [way, connect] of Object.entries(WAYS)) {
  t.test(`params go to the path, and the rest where the method has them, by ${way}`, async (t) => {
    const api = await serve(t, { '/a/{id}': everyMethod }, connect)
    const send = async (method, options) => (await api[method]('/a/{id}', options)).data
    const params = Object.freeze({ id: 7, n: 1 })
    for (const method of ['get', 'delete'])
      t.strictSame(await send(method, { params }), { url: '/a/7?n=1' })
    for (const method of ['post', 'put', 'patch']) {
      t.strictSame(await send(method, { params }), { url: '/a/7', body: { n: 1 } })
      t.strictSame(await send(method, { params: { id: 7 } }), { url: '/a/7' })
      t.strictSame(await send(method, { params, body: undefined }), { url: '/a/7?n=1' })
    }
    for (const body of [['a'], 'text', '', 0, false, null])
      t.strictSame(await send('put', { params, body }), { url: '/a/7?n=1', body })
    t.strictSame(await send('delete', { params, body: [1] }), { url: '/a/7?n=1', body: [1] })
  })

  t.test(`a file anywhere makes the body multipart, by ${way}`, async (t) => {
    const params = z.object({ count: z.number(), album: z.object({ photos: z.array(z.file()) }) })
    const show = async (file) => [file.name, file.type, await file.text()]
    const post = async ({ params }) => [
      params.count,
      ...(await Promise.all(params.album.photos.map(show))),
    ]
    const api = await serve(t, { '/': { schemas: { post: { params } }, post } }, connect)
    const photos = [new File(['a'], 'é.png', { type: 'image/png' }), Buffer.from('b')]
    const fields = { count: 2, album: { photos } }
    const headers = { 'content-type': 'application/json' }
    for (const options of [{ params: fields }, { body: fields, headers }]) {
      t.strictSame((await api.post('/', options)).data, [
        2,
        ['é.png', 'image/png', 'a'],
        ['blob', 'application/octet-stream', 'b'],
      ])
    }
  })
}

t.test('a key that a schema spells with brackets arrives under that name', async (t) => {
  const params = z.object({
    'page[size]': z.number(),
    'ids[]': z.array(z.number()),
    'sort[by]': z.object({ key: z.string() }),
    file: z.file().optional(),
  })
  const echo = ({ params: { file, ...rest } }) => rest
  const schemas = { get: { params }, post: { params } }
  const api = await serve(t, { '/': { schemas, get: echo, post: echo } })
  for (const ids of [[1], [1, 2]]) {
    const params = { 'page[size]': 5, 'ids[]': ids, 'sort[by]': { key: 'a' } }
    t.strictSame((await api.get('/', { params })).data, params)
    t.strictSame((await api.post('/', { params })).data, params)
    const file = new File(['a'], 'a')
    t.strictSame((await api.post('/', { params: { ...params, file } })).data, params)
  }
})

t.test('a body that is ready is sent as it is', async (t) => {
  const { put, sent } = answering()
  const ready = [new Blob(['a']), new Uint8Array(1), new URLSearchParams('a=1'), new FormData()]
  for (const body of ready) {
    await put('/', { body })
    t.equal(sent.at(-1).body, body)
    t.equal(sent.at(-1).headers.get('content-type'), null)
  }
  await put('/', { body: '<a/>', headers: { 'content-type': 'application/xml' } })
  t.equal(sent.at(-1).body, '<a/>')
  await put('/', { body: 'a', headers: { 'content-type': 'application/merge-patch+json' } })
  t.equal(sent.at(-1).body, '"a"')
  t.equal(sent.at(-1).headers.get('content-type'), 'application/merge-patch+json')
})

t.test("a call's options take the place of shared ones, and its headers are added", async (t) => {
  let asked = 0
  const headers = async () => ({ Turn: String(++asked), kept: 'a', authorization: undefined })
  const { get, sent } = answering(null, {}, { headers, credentials: 'omit', redirect: 'error' })
  await get('/a')
  await get('/a', { headers: new Headers({ accept: 'text/csv' }), redirect: 'manual' })
  await get('/a', { headers: [['KEPT', 'b']] })
  t.has(sent[1], { url: 'https://api.test/v1/a', credentials: 'omit', redirect: 'manual' })
  t.strictSame(Object.fromEntries(sent[1].headers), { accept: 'text/csv', kept: 'a', turn: '2' })
  t.has(Object.fromEntries(sent[2].headers), { kept: 'b', turn: '3' })
  await get('/a', { headers: { Kept: undefined } })
  t.notOk(sent[3].headers.has('kept'), 'a call can leave a shared one out')
})

t.test('what cannot arrive as it was given is refused by name, and nothing is sent', async (t) => {
  const api = answering()
  const refuses = (method, template, params, message) =>
    t.rejects(api[method](template, { params }), { name: 'TypeError', message })

  for (const id of ['', '.', '..', undefined, null, {}, ['a'], '\ud800'])
    await refuses('get', '/a/{id}', { id }, /no URL of \/a\/\{id\} can hold .* as \{id\}/)
  for (const path of ['', '/a', 'a/../b', 'a/.', '..'])
    await refuses('get', '/a/{+path}', { path }, `can hold "${path}" as {path}`)
  for (const [value, message] of [
    [null, 'null as q.'],
    [[], '[] as q.'],
    [{}, '{} as q.'],
    [[undefined], 'undefined as q[0].'],
    [{ 'a[b]': 1 }, 'as q[a[b]].'],
    [{ '': 1 }, 'as q[].'],
    ['\ud800', '"\\ud800" as q.'],
    [new Blob([]), 'a file as q.'],
  ])
    await refuses('get', '/a', { q: value }, message)
  await refuses('post', '/a', { file: new Blob([]), note: null }, 'null as note.')

  for (const method of ['get', 'post']) {
    await refuses(method, '/a', { n: NaN }, 'n cannot be NaN')
    await refuses(method, '/a', { at: new Date('soon') }, 'at cannot be Invalid Date')
    await refuses(method, '/a', { id: Promise.resolve(1) }, 'id cannot be Promise')
    await refuses(method, '/a', { id() {} }, 'id cannot be Function')
    await refuses(method, '/a', new URLSearchParams('a=1'), 'params cannot be URLSearchParams')
  }
  for (const template of ['.example/a', '/a?b=1', undefined])
    await refuses('get', template, {}, `the template cannot be ${template}`)
  t.throws(() => createClient(undefined), /the base URL cannot be undefined/)
  t.strictSame(api.sent, [])
})
