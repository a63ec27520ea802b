// Jobs that each ask one question of restmap, in processes that serve nothing else.

import * as calls from './calls.js'
import { between, entry, everyone, KB, pair, toFastest, toFastify } from './parts.js'
import type { Job } from './types.js'

const tenfold = (route: 'json' | 'xml' | 'form', format: string): Job => ({
  name: `size-${route}`,
  title: `${format}, ten times the size`,
  entries: [10, 100].map((size) => entry('restmap', route, calls[route](size * KB), `${size} KB`)),
  ratios: [
    between(`${format}, ten times the size`, '100 KB', '10 KB', { metric: 'cpu', atMost: 11 }),
  ],
})

const RESTED = 'GET after a rest, as users run both'
const MODELS = 'Start-up with 200 routes and 300 models'

export const STUDIES: Job[] = [
  {
    name: 'rested',
    title: RESTED,
    rests: true,
    entries: [
      ...pair('hello', calls.hello).map((entry) => ({ ...entry, unspared: true })),
      entry('fastify', 'hello', calls.hello, 'spared'),
    ],
    ratios: [
      toFastify(RESTED, { close: true, headline: RESTED }),
      { title: 'Control: what a rest costs Fastify', of: 'fastify', against: 'fastify, spared' },
    ],
  },
  {
    name: 'xml-large',
    title: 'XML in and out, 100 KB',
    serial: true,
    entries: everyone('xml', calls.xml(100 * KB)),
    ratios: [toFastest('XML in and out, 100 KB', { atLeast: 5 })],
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
      entry('restmap', 'one', calls.everyShelf[0]!, 'one resource'),
      entry('restmap', 'thousand', calls.everyShelf[500]!, 'one called'),
      entry('restmap', 'thousand', calls.everyShelf, 'all called'),
      entry('fastify', 'thousand', calls.everyShelf, 'all called'),
    ],
    ratios: [
      between('1,000 resources, one called', 'one called', 'one resource', { atLeast: 0.95 }),
      between('1,000 resources, all called', 'all called', 'one resource'),
      toFastify('1,000 resources, all called', {
        of: 'restmap, all called',
        against: 'fastify, all called',
        atLeast: 0.85,
      }),
    ],
  },
  {
    name: 'ready',
    title: 'Start-up with 1,000 resources',
    startUp: true,
    entries: pair('thousand', calls.everyShelf[999]!),
    ratios: [toFastify('1,000 resources, start-up', { metric: 'readyMs', atMost: 3, close: true })],
  },
  {
    name: 'ready-models',
    title: MODELS,
    startUp: true,
    entries: pair('models', calls.everyModel),
    ratios: [toFastify(MODELS, { metric: 'readyMs', atMost: 2, headline: MODELS })],
  },
  tenfold('json', 'JSON'),
  tenfold('xml', 'XML'),
  tenfold('form', 'Form'),
]
