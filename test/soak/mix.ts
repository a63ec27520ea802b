// What the soak sends, and the right answer to each. Expected bodies are spelled out here, so that
// restmap's writers are not their own judge.

import { gzipSync } from 'node:zlib'
import type { Call } from './client.js'

export interface Job extends Call {
  status: number
  /** The whole response body, or a pattern for it. */
  text: string | RegExp
  /** Whether it adds its id to the ledger when it succeeds. */
  writes?: boolean
  /** Whether the pool may refuse it. */
  pooled?: boolean
}

export interface Kind {
  name: string
  /** How many turns it has in each round of the mix. */
  share: number
  job: (id: string, n: number) => Job
  /** How many are sent at once. */
  burst?: number
  /** nginx would shield the replicas from it, so it goes straight to one. */
  direct?: boolean
}

const [JSON_TYPE, XML_TYPE] = ['application/json', 'application/xml']
const FORM_TYPE = 'application/x-www-form-urlencoded'
const NOTE = 'Crème & brûlée <☕>'
const XML_NOTE = 'Crème &amp; brûlée &lt;☕&gt;'
const TOO_LARGE = Buffer.alloc(2 ** 20 + 1, ' ')
const TOO_MANY_HEADERS = { a: 'a'.repeat(6000), b: 'b'.repeat(6000), c: 'c'.repeat(6000) }
const INFLATES_TOO_FAR = gzipSync(TOO_LARGE)

const hash = (xml: string): string => `<?xml version="1.0" encoding="UTF-8"?>\n<hash>${xml}</hash>`
const asJson = (id: string, quantity: unknown, note = NOTE): string =>
  JSON.stringify({ id, quantity, note })
const asXml = (id: string, n: number, note = XML_NOTE): string =>
  hash(`<id>${id}</id><quantity type="integer">${n}</quantity><note>${note}</note>`)
const asForm = (id: string, n: number): string =>
  String(new URLSearchParams({ id, quantity: String(n), note: NOTE }))

function post(type: string, body: string | Buffer, text: string, headers = {}): Job {
  const all = { 'content-type': type, ...headers }
  return { method: 'POST', path: '/orders', headers: all, body, status: 201, text, writes: true }
}

function refused(job: Job, status: number): Job {
  return { ...job, status, text: new RegExp(`"status":${status}|<title>${status} `) }
}

function account(owner: string, credentials: string): Job {
  const headers = { authorization: `Basic ${btoa(credentials)}` }
  return { path: `/accounts/${owner}`, headers, status: 200, text: `{"username":"${owner}"}` }
}

const GZIP = { 'content-encoding': 'gzip' }
const write = (id: string, n: number): Job => post(JSON_TYPE, asJson(id, n), asJson(id, n))
const slowWrite = (id: string, n: number): Job => ({ ...write(id, n), slowly: true })
const halfWrite = (id: string, n: number): Job => ({ ...write(id, n), hangUp: 'midway' })
const broken = (type: string, body: string | Buffer, status = 400, headers = {}): Job =>
  refused(post(type, body, '', headers), status)
const report = (id: string): Job => ({
  ...post(JSON_TYPE, '{}', `{"id":"${id}"}`),
  path: `/reports/${id}`,
  status: 200,
  pooled: true,
})
const stream = (id: string): Job => ({
  path: `/reports/${id}`,
  status: 200,
  text: `${id}\n`.repeat(3),
  pooled: true,
})

const LISTS: [type: string, text: (id: string) => string][] = [
  [JSON_TYPE, (id) => `[${rows((n) => `{"id":"${id}","n":${n}}`, ',')}]`],
  [
    XML_TYPE,
    (id) => list(rows((n) => `<object><id>${id}</id><n type="integer">${n}</n></object>`)),
  ],
  ['application/x-ndjson', (id) => rows((n) => `{"id":"${id}","n":${n}}\n`)],
  ['text/event-stream', (id) => rows((n) => `data: {"id":"${id}","n":${n}}\n\n`)],
]
const rows = (row: (n: number) => string, between = ''): string => [0, 1, 2].map(row).join(between)
const list = (xml: string): string =>
  `<?xml version="1.0" encoding="UTF-8"?>\n<objects type="array">${xml}</objects>`

function values(id: string, n: number): Job {
  const [accept, text] = LISTS[n % LISTS.length]!
  return { path: `/exports/${id}`, headers: { accept }, status: 200, text: text(id) }
}

const pooledValues = (id: string, n: number): Job => ({
  ...values(id, n),
  method: 'PUT',
  path: `/reports/${id}`,
  pooled: true,
})

function kind(name: string, share: number, job: Kind['job'], more?: Partial<Kind>): Kind {
  return { name, share, job, ...more }
}

export const MIX: Kind[] = [
  kind('JSON read', 170, (id) => ({
    path: `/orders/${id}`,
    // The proxy must not pass on an address that the caller made up.
    headers: { 'x-forwarded-for': '192.0.2.1', accept: `${JSON_TYPE}, x/${id}` },
    status: 200,
    text: `{"id":"${id}","ip":"127.0.0.1"}`,
  })),
  kind('XML read', 110, (id) => ({
    path: `/orders/${id}`,
    headers: { accept: XML_TYPE },
    status: 200,
    text: hash(`<id>${id}</id><ip>127.0.0.1</ip>`),
  })),
  kind('JSON write', 120, write),
  kind('JSON write', 40, (id, n) => ({
    ...write(id, n),
    method: n % 2 ? 'PUT' : 'PATCH',
    path: `/orders/${id}`,
    status: 200,
  })),
  kind('JSON write', 15, (id, n) => post(JSON_TYPE, gzipSync(asJson(id, n)), asJson(id, n), GZIP)),
  kind('JSON write', 2, (id, n) => {
    const large = asJson(id, n, id.repeat(15_000))
    return post(JSON_TYPE, large, large)
  }),
  kind('XML write', 90, (id, n) =>
    post(XML_TYPE, asXml(id, n), asXml(id, n), { accept: XML_TYPE }),
  ),
  kind('XML write', 30, (id, n) => {
    // CDATA takes the full lane, and a name never seen before would fill a cache that has no bound.
    const body = asXml(id, n, `<![CDATA[${NOTE}]]>`).replace('<id>', `<${id}/><id>`)
    return post(XML_TYPE, body, asJson(id, n))
  }),
  kind('form write', 100, (id, n) => post(FORM_TYPE, asForm(id, n), asJson(id, n))),
  kind('signed in', 100, (id) => account(id, `${id}:key-${id}`)),
  kind('access refused', 20, (id) => refused(account(id, `${id}:wrong`), 401)),
  kind('access refused', 20, (id) => refused(account(id, 'ada:key-ada'), 403)),
  kind('not found', 10, (id) => refused({ path: `/${id}`, status: 0, text: '' }, 404)),
  kind('not found', 10, (id) =>
    refused({ path: `/orders/missing${id}`, status: 0, text: '' }, 404),
  ),
  kind('broken body', 15, (id, n) => broken(JSON_TYPE, asJson(id, n).slice(0, -1))),
  kind('broken body', 15, (id, n) => broken(XML_TYPE, asXml(id, n, NOTE))),
  kind('broken body', 10, (id, n) => broken(FORM_TYPE, `${asForm(id, n)}%E`)),
  kind('broken body', 10, (id) => broken(JSON_TYPE, asJson(id, 'many'), 422)),
  kind('broken body', 5, (id, n) => broken(JSON_TYPE, Buffer.from(asJson(id, n), 'latin1'))),
  kind('broken body', 5, (id, n) => broken(JSON_TYPE, asJson(id, n), 400, GZIP)),
  kind('broken body', 5, (id, n) => broken(`application/${id}`, asJson(id, n), 415)),
  kind('too large', 1, () => broken(JSON_TYPE, TOO_LARGE, 413)),
  kind('too large', 1, () => broken(JSON_TYPE, INFLATES_TOO_FAR, 413, GZIP)),
  kind('too large', 1, (id, n) => broken(JSON_TYPE, asJson(id, n), 400, TOO_MANY_HEADERS)),
  kind('slow upload', 4, slowWrite),
  kind('slow upload', 4, slowWrite, { direct: true }),
  kind('hang-up', 5, halfWrite),
  kind('hang-up', 5, halfWrite, { direct: true }),
  kind('hang-up', 5, (id, n) => ({ ...write(id, n), hangUp: n % 3 })),
  kind('hang-up', 8, (id, n) => ({ ...report(id), hangUp: n % 20 })),
  kind('hang-up', 8, (id, n) => ({ ...stream(id), hangUp: n % 20 })),
  kind('hang-up', 4, (id, n) => ({ ...values(id, n), hangUp: n % 13 })),
  kind('hang-up', 4, (id, n) => ({ ...values(id, n), hangUp: n % 13 }), { direct: true }),
  kind('hang-up', 4, (id, n) => ({ ...pooledValues(id, n), hangUp: n % 13 })),
  kind('stream of values', 40, values),
  kind('not found', 4, (id) =>
    refused({ path: `/exports/missing${id}`, status: 0, text: '' }, 404),
  ),
  kind('pooled', 8, pooledValues),
  kind('pooled', 12, report),
  kind('pooled', 12, stream),
  kind('pool overload', 1, report, { burst: 48 }),
]
