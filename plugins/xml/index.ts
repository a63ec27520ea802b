import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import type { Limits } from '../../lib/formats/depth.js'
import { readJson } from '../../lib/formats/json.js'
import { format, JSON_FORMAT, render } from '../../lib/formats/offer.js'
import { type ReadOptions, xmlReader } from './document/read.js'
import { xmlWriter } from './document/write.js'
import { catalogOf } from '../../lib/map/catalog.js'
import { offerOf, renderers } from '../../lib/map/media.js'
import { configureLimits, settingsOf } from '../../lib/map/settings.js'
import { exchangeOf } from '../../lib/request/exchange.js'
import { addVary } from '../../lib/response/respond.js'
import {
  aBoolean,
  aFunction,
  anObject,
  aString,
  checkOptions,
  either,
  strings,
} from '../../lib/support/setup.js'
import { formats, useParser } from '../formats.js'

export interface XmlOptions extends ReadOptions {
  /** The name of a response's root. Default `hash`, or `objects` for a list. */
  root?: string | ((value: unknown, request: FastifyRequest) => string | undefined)
  limits?: Limits
}

export const XML_TYPES = ['application/xml', 'text/xml']

/**
 * Reads and writes XML in Rails's dialect.
 *
 * @example
 * await fastify.register(xml, { dasherize: true })
 */
export const xml: FastifyPluginAsync<XmlOptions> = fp(
  async function xml(fastify: FastifyInstance, options: XmlOptions) {
    checkOptions('xml', options, {
      unwrap: either(strings, aBoolean),
      dasherize: aBoolean,
      root: either(aString, aFunction),
      limits: anObject,
    })
    const { root } = options
    const read = xmlReader(options)
    const write = xmlWriter(options.dasherize)

    configureLimits(fastify, options.limits)
    await fastify.register(formats)
    useParser(
      fastify,
      [...XML_TYPES, '+xml'],
      (text: string, request) =>
        read(text, settingsOf(request.server).depth, exchangeOf(request).xmlReader),
      { coerce: true },
    )
    const rootFor = typeof root === 'function' ? root : () => root
    for (const type of XML_TYPES) {
      renderers.add(fastify, {
        ...format(type, (value, request) => write(value, rootFor(value, request)), 'xml'),
        xml: { ...options, rootFor },
        list: (first, request) => write.list(rootFor(first, request)),
      })
    }
    if (!catalogOf(fastify)) offerOnPlainRoutes(fastify)
  },
  { name: 'restmap-xml', fastify: '5.x' },
)

/** Converts Fastify's finished JSON, since a serializer of ours would skip the response schema. */
function offerOnPlainRoutes(fastify: FastifyInstance): void {
  fastify.addHook('onSend', function negotiate(request, reply, payload, done) {
    const isJson =
      typeof payload === 'string' && reply.getHeader('content-type') === JSON_FORMAT.header
    if (!isJson || catalogOf(request.server)) return done(null, payload)
    addVary(reply)
    const format = offerOf(request.server).forAccept(request.headers.accept)
    if (!format || format.type === JSON_FORMAT.type || payload === '') return done(null, payload)
    const body = render(format, readJson(payload, Infinity), request)
    reply.type(format.header)
    done(null, body)
  })
}
