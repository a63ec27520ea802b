import fp from 'fastify-plugin'
import { writeJson } from '../lib/formats/json.js'
import { parseJson } from '../lib/request/parsers.js'

/** JSON both ways, and plain text in. */
export const json = fp(
  async function json(fastify) {
    fastify.addParser(['application/json', '+json'], parseJson)
    fastify.addParser('text/plain', (text) => text)
    fastify.addRenderer('application/json', writeJson, { extension: 'json' })
  },
  { name: 'restmap-json', fastify: '5.x' },
)
