// The app under load. Each answer holds the id of its request, so a crossed answer shows.

import { openSync, writeSync } from 'node:fs'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { authorize, basicAuth, type Context, createApp, pooled } from 'restmap'

const order = {
  type: 'object',
  required: ['id', 'quantity', 'note'],
  properties: { id: { type: 'string' }, quantity: { type: 'integer' }, note: { type: 'string' } },
} as const

class NoSuchRecord extends Error {}

export async function buildApp(ledgerPath: string) {
  const ledger = openSync(ledgerPath, 'a')
  const apply = (id: string): number => writeSync(ledger, `${id}\n`)
  const instances = { created: 0, disposed: 0 }

  class Orders {
    static schemas = { create: { params: order }, update: { params: order } }

    show({ params, request }: Context<{ id: string }>) {
      if (params.id.startsWith('missing')) throw new NoSuchRecord()
      return { ...params, ip: request.ip }
    }

    async create({ params }: Context<typeof order>) {
      apply(params.id)
      // A close that cut requests short would leave this write applied, but never acknowledged.
      await sleep(2)
      return params
    }

    update({ params }: Context<typeof order>) {
      apply(params.id)
      return params
    }
  }

  // It keeps the id on the instance, so two requests that shared one would get one answer.
  class Report {
    #id = ''

    async post({ params, signal }: Context<{ id: string }>) {
      this.#id = params.id
      await sleep(15, undefined, { signal })
      apply(this.#id)
      return { id: this.#id }
    }

    get({ params, reply }: Context<{ id: string }>) {
      this.#id = params.id
      reply.type('text/plain')
      return Readable.from(this.#lines())
    }

    async *#lines() {
      for (let line = 0; line < 3; line++) yield await sleep(4).then(() => `${this.#id}\n`)
    }
  }

  const reports = pooled(Report, {
    max: 4,
    maxQueue: 8,
    create: () => (instances.created++, new Report()),
    dispose: () => instances.disposed++,
  })

  const app = await createApp({ trustProxy: '127.0.0.1' })
  app.rescue(NoSuchRecord, 404)
  app.resources({ '/orders': Orders, '/reports/{id}': reports })
  await app.register(async function signedIn(scope) {
    await scope.register(basicAuth, {
      verify: async (username, password) => password === `key-${username}` && { username },
    })
    await scope.register(authorize, {
      roleOf: () => 'user',
      roles: { user: { Account: { get: ({ principal, params }) => owns(principal, params) } } },
    })
    scope.resources({ '/accounts/{username}': { name: 'Account', get: (ctx) => ctx.principal } })
  })
  return { app, reports, instances }
}

function owns(principal: unknown, params: { username?: unknown }): boolean {
  return (principal as { username: string }).username === params.username
}
