import type { FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { MalformedBody } from '../lib/errors/refusals.js'
import { exchangeOf } from '../lib/exchange.js'
import { readJson, writeJson } from '../lib/formats/json.js'
import { settingsOf } from '../lib/settings.js'

/** JSON both ways, and plain text in. */
export const json = fp(
  async function json(fastify) {
    const { onProtoPoisoning = 'error', onConstructorPoisoning = 'error' } = fastify.initialConfig
    const fastifyParser = fastify.getDefaultJsonParser(onProtoPoisoning, onConstructorPoisoning)

    // Ordinary routes were written against Fastify's guard on these keys, so they keep it.
    function guarded(text: string, request: FastifyRequest): Promise<unknown> {
      return new Promise((resolve, reject) => {
        void fastifyParser(request, text, (cause, value) => {
          if (!cause) resolve(value)
          else
            reject(
              new MalformedBody(
                'The keys "__proto__" and "constructor.prototype" are not accepted.',
                { cause },
              ),
            )
        })
      })
    }

    fastify.addParser(['application/json', '+json'], function parseJson(text, request) {
      const value = readJson(text, settingsOf(request.server).depth)
      if (exchangeOf(request).endpoint || !/proto|\\u/.test(text)) return value
      return guarded(writeJson(value), request)
    })
    fastify.addParser('text/plain', (text) => text)
    fastify.addRenderer('application/json', writeJson, { extension: 'json' })
  },
  { name: 'restmap-json', fastify: '5.x' },
)
