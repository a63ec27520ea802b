// The jobs of an ordinary app. Each framework serves all of its own from one process.

import * as calls from './calls.js'
import { entry, everyone, KB, pair, toFastest, toFastify } from './parts.js'
import type { Entry, Job, Ratio } from './types.js'

interface Outline extends Omit<Job, 'ratios'> {
  /** The target for restmap over Fastify. */
  atLeast: number
  /** What Fastify does the job with, where that is more than its own means. */
  using?: string
  more?: Ratio[]
}

const withPlugins = (entries: Entry[], using?: string) =>
  entries.map((entry) =>
    using && entry.peer === 'fastify' ? { ...entry, label: `Fastify, ${using}` } : entry,
  )

const job = ({ atLeast, using, more = [], entries, ...rest }: Outline): Job => ({
  ...rest,
  shared: true,
  entries: withPlugins(entries, using),
  ratios: [toFastify(rest.title, { atLeast, headline: rest.title }), ...more],
})

const MEMORY = 'Memory under load, all routes'

export const HEADLINE: Job[] = [
  job({
    name: 'get',
    title: 'GET with a path variable',
    entries: [...everyone('hello', calls.hello), entry('fastify', 'hello', calls.hello, 'again')],
    atLeast: 0.85,
    more: [
      toFastify('Control: Fastify twice', { of: 'fastify, again', close: true }),
      toFastify(MEMORY, { metric: 'rss', atMost: 1.15, headline: MEMORY }),
    ],
  }),
  job({
    name: 'json',
    title: 'JSON POST, 0.5 KB',
    entries: everyone('json', calls.json(KB / 2)),
    atLeast: 0.85,
  }),
  job({
    name: 'body-schema',
    title: 'JSON Schema for the body',
    entries: pair('bodySchema', calls.validJson('/checked/orders', KB / 2)),
    atLeast: 0.85,
  }),
  job({
    name: 'both-schemas',
    title: 'JSON Schema for body and response',
    entries: pair('bothSchemas', calls.validJson('/filtered/orders', KB / 2)),
    atLeast: 0.85,
  }),
  job({
    name: 'zod',
    title: 'zod in and out, async action',
    entries: pair('zod', calls.validJson('/shops/7/orders', KB / 2, { shop: 7 })),
    using: 'fastify-type-provider-zod',
    atLeast: 1.1,
  }),
  job({
    name: 'rows',
    title: 'A page of 100 rows, JSON Schema',
    entries: pair('rows', calls.rows('/tickets')),
    atLeast: 0.85,
  }),
  job({
    name: 'rows-zod',
    title: 'A page of 100 rows, zod',
    entries: pair('rowsZod', calls.rows('/zod/tickets')),
    using: 'fastify-type-provider-zod',
    atLeast: 1,
  }),
  job({
    name: 'union',
    title: '100 items of a union, JSON Schema',
    entries: pair('union', calls.events('/events')),
    atLeast: 0.8,
  }),
  job({
    name: 'union-zod',
    title: '100 items of a union, zod',
    entries: pair('unionZod', calls.events('/zod/events')),
    using: 'fastify-type-provider-zod',
    atLeast: 1,
  }),
  job({
    name: 'large-body',
    title: 'A checked body of models, 20 KB',
    entries: pair('largeBody', calls.validBatch(20 * KB)),
    atLeast: 0.6,
  }),
  job({
    name: 'rescue',
    title: "An app's error, rescued to 404",
    entries: everyone('rescue', calls.missing('/records/7')),
    atLeast: 1,
  }),
  job({
    name: 'not-found',
    title: "restmap's own NotFound",
    entries: [
      entry('restmap', 'notFound', calls.missing('/absent/7')),
      entry('fastify', 'rescue', calls.missing('/records/7')),
    ],
    atLeast: 1,
  }),
  job({
    name: 'auth',
    title: 'Basic auth and the role table',
    entries: pair('auth', calls.guarded),
    using: '@fastify/basic-auth',
    atLeast: 0.85,
  }),
  job({
    name: 'form',
    title: 'A nested form, 1 KB',
    entries: pair('form', calls.form(KB)),
    using: '@fastify/formbody and qs',
    atLeast: 1.2,
  }),
  job({
    name: 'xml',
    title: 'XML in and out, 1 KB',
    entries: everyone('xml', calls.xml(KB)),
    using: 'fastify-xml-body-parser',
    atLeast: 2.5,
    more: [toFastest('XML in and out, 1 KB, best peer')],
  }),
  job({
    name: 'cdata',
    title: 'XML with a CDATA section, 1 KB',
    entries: pair('xml', calls.cdata(KB)),
    using: 'fastify-xml-body-parser',
    atLeast: 2.5,
  }),
  job({
    name: 'xml-schema',
    title: 'XML by schema, 1 KB',
    needs: 'toXml',
    entries: pair('invoice', calls.invoice(KB)),
    using: 'fast-xml-parser and zod',
    atLeast: 2.4,
  }),
  job({
    name: 'lines',
    title: 'A stream of 100 JSON lines',
    needs: 'serverEvent',
    entries: pair('items', calls.lines(100)),
    atLeast: 0.95,
  }),
]
