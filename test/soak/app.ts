// The app under load. Each answer holds the id of its request, so a crossed answer shows.

import { openSync, writeSync } from 'node:fs'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { authorize, basicAuth, type Context, createApp, pooled, serverEvent } from 'restmap'

const order = {
  type: 'object',
  required: ['id', 'quantity', 'note'],
  properties: { id: { type: 'string' }, quantity: { type: 'integer' }, note: { type: 'string' } },
} as const

const row = {
  type: 'object',
  properties: { id: { type: 'string' }, n: { type: 'integer' } },
} as const

const tick = {
  type: 'object',
  properties: { ...row.properties, at: { type: 'integer' }, pid: { type: 'integer' } },
} as const

// Slow enough that a proxy which buffered would hold an event for seconds.
const TICK_MS = 100

class NoSuchRecord extends Error {}

export async function buildApp(ledgerPath: string) {
  const ledger = openSync(ledgerPath, 'a')
  const apply = (id: string): number => writeSync(ledger, `${id}\n`)
  const instances = { created: 0, disposed: 0 }
  const generators = { running: 0 }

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

  async function* rows(id: string) {
    if (id.startsWith('missing')) throw new NoSuchRecord()
    generators.running++
    try {
      for (let n = 0; n < 3; n++) yield await sleep(3, { id, n, secret: 'x' })
    } finally {
      generators.running--
    }
  }

  class Export {
    static schemas = { get: { yields: row } }

    async *get({ params }: Context<{ id: string }>) {
      yield* rows(params.id)
    }
  }

  class Feed {
    static schemas = { get: { yields: tick } }

    async *get({ params, request, signal }: Context<{ id: string }>) {
      for (let n = Number(request.headers['last-event-id'] ?? 0) + 1; ; n++) {
        const data = { id: params.id, n, at: Date.now(), pid: process.pid, secret: 'x' }
        yield serverEvent(data, { id: n, name: 'tick', retry: 50 })
        await sleep(TICK_MS, undefined, { signal })
      }
    }
  }

  // It keeps the id on the instance, so two requests that shared one would get one answer.
  class Report {
    static schemas = { put: { yields: row } }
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

    async *put({ params }: Context<{ id: string }>) {
      this.#id = params.id
      for await (const { n } of rows(params.id)) yield { id: this.#id, n }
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
  app.resources({
    '/orders': Orders,
    '/reports/{id}': reports,
    '/exports/{id}': Export,
    '/feeds/{id}': Feed,
  })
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
  return { app, reports, instances, generators }
}

function owns(principal: unknown, params: { username?: unknown }): boolean {
  return (principal as { username: string }).username === params.username
}
