// What each awkward shape costs, read and written back as XML, over plain records of its size.

import { XML_TYPE } from './calls.js'
import { between, entry } from './parts.js'
import { MARK, type Shape, SHAPES } from './shapes.js'
import type { Call, Job } from './types.js'

const echo = (shape: Shape): Call => ({
  request: {
    method: 'POST',
    path: '/xml/orders',
    headers: { accept: XML_TYPE, 'content-type': shape.type },
    get body() {
      return shape.body()
    },
  },
  answer: { status: 200, type: XML_TYPE, mark: MARK, times: 1 },
})

export const AWKWARD = Object.keys(SHAPES).filter((name) => name !== 'plain')

export const cliffsOf = (names: string[]): Job => ({
  name: 'cliffs',
  title: 'Awkward XML and forms, 1 MB',
  serial: true,
  // The shapes share a process, and so warm each other's code.
  timeShare: 0.5,
  minRounds: 3,
  entries: ['plain', ...names].map((name) => ({
    ...entry('restmap', 'xml', echo(SHAPES[name]!), name),
    process: 'restmap',
  })),
  ratios: names.map((name) =>
    between(name, name, 'plain', {
      metric: 'cpu',
      atMost: 8,
      headline: 'The costliest 1 MB of XML or form',
    }),
  ),
})

export const cliffs = cliffsOf(AWKWARD)
