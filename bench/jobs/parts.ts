// Short ways to write a job's entries and ratios.

import { type Peer, PEER_NAMES, PEERS } from './peers.js'
import type { Call, Entry, Ratio } from './types.js'

export const KB = 1024

export function entry(peer: Peer, route: string, call: Call | Call[], variant?: string): Entry {
  const suffix = variant ? `, ${variant}` : ''
  const id = peer + suffix
  return {
    id,
    label: PEERS[peer] + suffix,
    peer,
    process: id,
    routes: [route],
    calls: [call].flat(),
  }
}

export const everyone = (route: string, call: Call) =>
  PEER_NAMES.map((peer) => entry(peer, route, call))

export const pair = (route: string, call: Call | Call[]) => [
  entry('restmap', route, call),
  entry('fastify', route, call),
]

export const toFastify = (title: string, rest?: Partial<Ratio>): Ratio => ({
  title,
  of: 'restmap',
  against: 'fastify',
  ...rest,
})

export const toFastest = (title: string, rest?: Partial<Ratio>): Ratio =>
  toFastify(title, { against: 'fastest', ...rest })

/** A ratio between two variants of restmap. */
export const between = (
  title: string,
  of: string,
  against: string,
  rest?: Partial<Ratio>,
): Ratio => ({
  title,
  of: `restmap, ${of}`,
  against: `restmap, ${against}`,
  ...rest,
})
