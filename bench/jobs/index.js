// A job is some servers that take turns, and the ratios to work out between them.
// A ratio's `metric` is `rate`, requests per CPU second, unless it names another.

import * as calls from './calls.js'
import { PEERS } from './peers.js'

const KB = 1024

const entry = (peer, app, call, variant) => ({
  id: variant ? `${peer}, ${variant}` : peer,
  label: variant ? `${PEERS[peer]}, ${variant}` : PEERS[peer],
  peer,
  app,
  calls: [call].flat(),
})
const everyone = (app, call) => Object.keys(PEERS).map((peer) => entry(peer, app, call))
const pair = (app, call) => ['restmap', 'fastify'].map((peer) => entry(peer, app, call))

const toFastify = (title, rest) => ({ title, of: 'restmap', against: 'fastify', ...rest })
const toFastest = (title, atLeast) => ({ title, of: 'restmap', against: 'fastest', atLeast })
const between = (title, of, against, rest) => ({
  title,
  of: `restmap, ${of}`,
  against: `restmap, ${against}`,
  ...rest,
})
const memory = (job) => toFastify(`Memory under load, ${job}`, { metric: 'rss', atMost: 1.15 })

const simple = (name, title, entries, atLeast) => ({
  name,
  title,
  entries,
  ratios: [toFastify(title, { atLeast })],
})

const tenfold = (app, format) => ({
  name: `size-${app}`,
  title: `${format}, ten times the size`,
  entries: [10, 100].map((size) => entry('restmap', app, calls[app](size * KB), `${size} KB`)),
  ratios: [
    between(`${format}, ten times the size`, '100 KB', '10 KB', { metric: 'cpu', atMost: 11 }),
  ],
})

export const JOBS = [
  {
    name: 'get',
    title: 'GET with a path variable and an Accept header',
    entries: [...everyone('hello', calls.hello), entry('fastify', 'hello', calls.hello, 'again')],
    ratios: [
      { title: 'Control: Fastify twice', of: 'fastify, again', against: 'fastify', control: true },
      toFastify('GET with a path variable', { atLeast: 0.95 }),
      memory('GET'),
    ],
  },
  {
    name: 'json',
    title: 'JSON POST, 0.5 KB',
    entries: everyone('json', calls.json(KB / 2)),
    ratios: [toFastify('JSON POST', { atLeast: 0.93 }), memory('JSON POST')],
  },
  simple(
    'body-schema',
    'JSON POST, body schema',
    pair('bodySchema', calls.validJson(KB / 2)),
    0.93,
  ),
  simple(
    'both-schemas',
    'JSON POST, body and response schemas',
    pair('bothSchemas', calls.validJson(KB / 2)),
    0.93,
  ),
  {
    name: 'rescue',
    title: 'A thrown error, rescued to 404',
    entries: [
      ...everyone('rescue', calls.missing),
      entry('restmap', 'notFound', calls.missing, 'NotFound'),
    ],
    ratios: [
      toFastify("An app's error, rescued to 404", { atLeast: 0.95 }),
      toFastify("restmap's own NotFound", { of: 'restmap, NotFound', atLeast: 1 }),
    ],
  },
  simple('auth', 'Basic auth and the role table', pair('auth', calls.guarded), 0.95),
  {
    name: 'xml',
    title: 'XML in and out, 1 KB',
    entries: everyone('xml', calls.xml(KB)),
    ratios: [toFastest('XML in and out, 1 KB', 2.5), memory('XML')],
  },
  {
    name: 'xml-large',
    title: 'XML in and out, 100 KB',
    entries: everyone('xml', calls.xml(100 * KB)),
    ratios: [toFastest('XML in and out, 100 KB', 5)],
  },
  {
    name: 'scopes',
    title: 'Handler scopes',
    entries: [
      entry('restmap', 'singleton', calls.hello, 'singleton'),
      entry('restmap', 'perRequest', calls.hello, 'per request'),
      entry('restmap', 'pooled', calls.hello, 'pooled'),
    ],
    ratios: [
      between('Per-request handler', 'per request', 'singleton', { atLeast: 0.97 }),
      between('Pooled handler', 'pooled', 'singleton', { atLeast: 0.93 }),
    ],
  },
  {
    name: 'costly',
    title: 'A handler that is costly to build',
    entries: [
      entry('restmap', 'costlySingleton', calls.rate, 'singleton'),
      entry('restmap', 'costlyPerRequest', calls.rate, 'per request'),
      entry('restmap', 'costlyPooled', calls.rate, 'pooled'),
    ],
    ratios: [
      between('Costly handler, per request', 'per request', 'singleton'),
      between('Costly handler, pooled', 'pooled', 'singleton'),
    ],
  },
  {
    name: 'many',
    title: '1,000 resources',
    entries: [
      entry('restmap', 'one', calls.everyShelf[0], 'one resource'),
      entry('restmap', 'thousand', calls.everyShelf[500], 'one called'),
      entry('restmap', 'thousand', calls.everyShelf, 'all called'),
      entry('fastify', 'thousand', calls.everyShelf, 'all called'),
    ],
    ratios: [
      between('1,000 resources, one called', 'one called', 'one resource', { atLeast: 0.95 }),
      between('1,000 resources, all called', 'all called', 'one resource'),
      toFastify('1,000 resources, all called', {
        of: 'restmap, all called',
        against: 'fastify, all called',
      }),
    ],
  },
  {
    name: 'ready',
    title: 'Start-up with 1,000 resources',
    startUp: true,
    entries: pair('thousand', calls.everyShelf[999]),
    ratios: [toFastify('1,000 resources, start-up', { metric: 'readyMs', atMost: 3 })],
  },
  tenfold('json', 'JSON'),
  tenfold('xml', 'XML'),
  tenfold('form', 'Form'),
]
