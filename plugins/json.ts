import fp from 'fastify-plugin'
import { readJson, writeJson } from '../lib/formats/json.js'
import { settingsOf } from '../lib/settings.js'

/** JSON both ways, and plain text in. */
export const json = fp(
  async function json(fastify) {
    fastify.addParser(['application/json', '+json'], (text, request) =>
      readJson(text, settingsOf(request.server).depth),
    )
    fastify.addParser('text/plain', (text) => text)
    fastify.addRenderer('application/json', writeJson, { extension: 'json' })
  },
  { name: 'restmap-json', fastify: '5.x' },
)
