import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fp from 'fastify-plugin'
import { MalformedBody } from '../../lib/errors/refusals.js'
import { charsetOf } from '../../lib/formats/charset.js'
import type { Limits } from '../../lib/formats/depth.js'
import { readPairs } from '../../lib/formats/pairs.js'
import { configureLimits } from '../../lib/map/settings.js'
import { exchangeOf } from '../../lib/request/exchange.js'
import { fieldOptionsOf } from '../../lib/request/params.js'
import { anObject, checkOptions } from '../../lib/support/setup.js'
import { formats, useParser } from '../formats.js'

export interface FormOptions {
  limits?: Limits
}

export const FORM_TYPE = 'application/x-www-form-urlencoded'

/**
 * Reads URL-encoded forms, with the bracket syntax.
 *
 * @example
 * await fastify.register(form)
 */
export const form: FastifyPluginAsync<FormOptions> = fp(
  async function form(fastify: FastifyInstance, options: FormOptions) {
    checkOptions('form', options, { limits: anObject })
    configureLimits(fastify, options.limits)
    await fastify.register(formats)
    useParser(
      fastify,
      [FORM_TYPE],
      function parseForm(text: string, request) {
        // `curl -d` labels anything as a form.
        const mark = /^\s*([[{<])/.exec(text)?.[1]
        if (mark) {
          const [name, type] =
            mark === '<' ? ['XML', 'application/xml'] : ['JSON', 'application/json']
          throw new MalformedBody(
            `The body looks like ${name}, but is labelled a form. Send Content-Type: ${type}.`,
          )
        }
        // A form's own line ends are percent-encoded, so a last bare one came from a text editor.
        const pairs = text.replace(/\r?\n$|\r$/, '')
        const charset = charsetOf(request.headers['content-type'])
        return readPairs(pairs, fieldOptionsOf(exchangeOf(request), 'body'), charset)
      },
      { coerce: true },
    )
  },
  { name: 'restmap-form', fastify: '5.x' },
)
