import multipart from '@fastify/multipart'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { build, call, FORM, listen, post, startupError } from '../../helpers.js'
import { integer, object, paramsUnder, string } from './helpers.js'

const fields = z.object({ name: z.string(), stock: z.number().default(0) })
const both = ({ params, body }) => ({ params, body })

t.test('a key that is spelled with brackets gets what was sent under that name', async (t) => {
  const list = { type: 'array', items: integer }
  for (const params of [
    object({
      page: integer,
      'page[size]': integer,
      'ids[]': list,
      'by[tags]': list,
      at: object({ x: integer }),
    }),
    z.object({
      page: z.number(),
      'page[size]': z.number(),
      'ids[]': z.array(z.number()),
      'by[tags]': z.array(z.number()),
      at: z.object({ x: z.number() }),
    }),
  ]) {
    const send = await paramsUnder(t, { params })
    const pairs = 'page=1&page%5Bsize%5D=2&ids[]=3&ids[]=4&by[tags][]=5&at[x]=6'
    const expected = { page: 1, 'page[size]': 2, 'ids[]': [3, 4], 'by[tags]': [5], at: { x: 6 } }
    t.strictSame(await send(`GET /?${pairs}`), expected)
    t.strictSame(await send('POST /', pairs, FORM), expected)
    t.equal(await send(`GET /?${pairs.replace('=2', '=x')}`), 422)
  }
})

t.test('patchBody takes the place of body for PATCH', async (t) => {
  const update = { body: fields, patchBody: fields.partial() }
  const app = await build(t, { '/a': { schemas: { update }, update: ({ body }) => body } })
  t.strictSame((await call(app, 'PATCH /a/1', {}, { stock: 2, x: 1 })).json(), { stock: 2 })
  t.strictSame((await call(app, 'PATCH /a/1', {}, { name: 'b' })).json(), { name: 'b' })
  t.equal((await call(app, 'PUT /a/1', {}, { stock: 2 })).statusCode, 422)
  t.strictSame(app.warned, [])
})

t.test('patch beside body alone gets a warning that names patchBody', async (t) => {
  const app = await build(t, {
    '/a': { schemas: { update: { body: fields, patch: fields.partial() } }, update() {} },
  })
  await app.ready()
  t.match(app.warned, [/schemas.update.patch .*"patchBody"/])
})

t.test('a bad schema is blamed on its own key', async (t) => {
  for (const key of ['patch', 'patchBody']) {
    const update = { params: object({}), [key]: { tpye: 'object' } }
    t.match(
      await startupError({ '/a': { schemas: { update }, update() {} } }),
      `update.${key} is not`,
    )
  }
})

t.test("body never holds the path's value", async (t) => {
  const app = await build(t, {
    '/labels': { key: 'name', schemas: { update: { params: fields } }, update: both },
  })
  const send = async (name) => (await call(app, 'PATCH /labels/old', {}, { name, stock: 1 })).json()
  t.strictSame(await send('new'), { params: { name: 'old', stock: 1 }, body: { stock: 1 } })
  t.strictSame((await send('old')).body, { name: 'old', stock: 1 })
})

t.test('a file input that was left alone is absent, and an empty file is not', async (t) => {
  const upload = (params) => ({
    schemas: { post: { params } },
    post: ({ params }) => Object.keys(params),
  })
  const app = await build(t, {
    '/needed': upload(z.object({ photo: z.file() })),
    '/zod': upload(z.object({ photo: z.file().optional() })),
    '/json': upload(object({ photo: { ...string, format: 'binary' } })),
  })
  await app.register(multipart, { attachFieldsToBody: 'keyValues' })
  const url = await listen(app)
  const send = (path, name) =>
    fetch(url + path, {
      method: 'POST',
      headers: { 'content-type': 'multipart/form-data; boundary=b' },
      body: `--b\r\nContent-Disposition: form-data; name="photo"; filename="${name}"\r\nContent-Type: application/octet-stream\r\n\r\n\r\n--b--\r\n`,
    })
  t.equal((await send('/needed', '')).status, 422)
  for (const path of ['/zod', '/json']) {
    t.strictSame(await (await send(path, '')).json(), [])
    t.strictSame(await (await send(path, 'empty.txt')).json(), ['photo'])
  }
})

t.test('a bad date is told the form that is wanted', async (t) => {
  for (const params of [
    z.object({ at: z.date() }),
    toStandardJsonSchema(v.object({ at: v.date() })),
    type({ at: 'Date' }),
  ]) {
    const app = await build(t, { '/': { schemas: { post: { params } }, post() {} } })
    for (const at of ['05/04/2031', '2031-04-05T06:07']) {
      const { errors } = (await post(app, '/', FORM, `at=${at}`)).json()
      t.match(errors, [{ pointer: '#/at', detail: /such as 2031-04-05.*offset/ }])
    }
  }
})
