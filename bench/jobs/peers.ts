/** Labels, by the name of the file in servers/. */
export const PEERS = {
  restmap: 'restmap',
  node: 'node:http',
  fastify: 'Fastify',
  hono: 'Hono',
  nest: 'NestJS on Fastify',
  'nest-request': 'NestJS, request scope',
  express: 'Express',
}

export type Peer = keyof typeof PEERS

export const PEER_NAMES = Object.keys(PEERS) as Peer[]
