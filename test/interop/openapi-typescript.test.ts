import { join } from 'node:path'
import swagger from '@fastify/swagger'
import openapiTS, { astToString } from 'openapi-typescript'
import t from 'tap'
import { z } from 'zod'
import { authorize, NotFound } from 'restmap'
import { typeErrors } from '../compile.js'
import { build, listen } from '../helpers.js'

const note = z
  .object({ title: z.string().min(1), stars: z.int().default(0), due: z.string().nullable() })
  .meta({ id: 'Note' })

class Notes {
  static schemas = {
    create: { params: note, response: note },
    show: { params: z.object({ id: z.int() }), response: note, errors: [NotFound] },
  }
  create({ params }) {
    return params
  }
  show() {
    throw new NotFound('No such note.')
  }
}

// A type of `any` would let everything compile, so each type is also given something to refuse.
const client = `
import createClient from 'openapi-fetch'
import type { components, paths } from './api.js'

type Models = components['schemas']

export async function visit(baseUrl: string) {
  const guest = createClient<paths>({ baseUrl })
  const member = createClient<paths>({ baseUrl, headers: { authorization: 'Bearer sesame' } })
  const body: Models['NoteInput'] = { title: 'Tea', due: null }

  const made = await member.POST('/notes', { body })
  const note: Models['Note'] | undefined = made.data
  // @ts-expect-error a note has no colour
  void made.data?.colour
  // @ts-expect-error a title is text
  void ({ title: 1, due: null } satisfies Models['NoteInput'])

  const refused = await guest.POST('/notes', { body })
  const invalid = await member.POST('/notes', { body: { ...body, title: '' } })
  const missing = await member.GET('/notes/{id}', { params: { path: { id: 1 } } })
  const problem: Models['Problem'] | undefined = refused.error
  const pointer: string | undefined = invalid.error?.errors?.[0]?.pointer
  // @ts-expect-error a status is a number
  void (missing.error?.status satisfies string | undefined)

  return {
    note,
    refused: [problem?.status, refused.response.headers.get('www-authenticate')],
    pointer,
    detail: missing.error?.detail,
  }
}`

for (const openapi of ['3.0.3', '3.1.0']) {
  t.test(
    `a client made from ${openapi} has models and typed errors, and sends a token`,
    async (t) => {
      const app = await build(t)
      await app.register(swagger, { openapi: { openapi, info: { title: 'Notes', version: '1' } } })
      app.addHook('onRequest', async (request) => {
        if (request.headers.authorization === 'Bearer sesame')
          request.principal = { role: 'member' }
      })
      await app.register(authorize, { challenge: 'Bearer', roles: { member: 'all' } })
      const url = await listen(app.resources({ '/notes': Notes }))

      const document = app.swagger()
      t.strictSame(document.paths['/notes'].post.security, [{ bearerAuth: [] }])
      const types = await openapiTS(JSON.stringify(document), { defaultNonNullable: false })
      const file = join(
        t.testdir({ 'api.ts': astToString(types), 'client.ts': client }),
        'client.ts',
      )
      t.strictSame(typeErrors([file]), [])

      const { visit } = await import(file)
      t.strictSame(await visit(url), {
        note: { title: 'Tea', stars: 0, due: null },
        refused: [401, 'Bearer'],
        pointer: '#/title',
        detail: 'No such note.',
      })
    },
  )
}
