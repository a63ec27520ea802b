import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import type { Limits } from '../../lib/formats/depth.js'
import { readJson } from '../../lib/formats/json.js'
import { format, JSON_FORMAT, render } from '../../lib/formats/offer.js'
import { catalogOf } from '../../lib/map/catalog.js'
import { AnnotatedBody, errorRenderers, offerOf, renderers } from '../../lib/map/media.js'
import { configureLimits, settingsOf } from '../../lib/map/settings.js'
import { exchangeOf } from '../../lib/request/exchange.js'
import { endpointHooks } from '../../lib/request/plan.js'
import { varyByAccept } from '../../lib/response/respond.js'
import { andThen } from '../../lib/support/eventually.js'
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
import { Markup } from '../schemas/markup.js'
import { bySchemaHook, schemaReaders } from './by-schema/hook.js'
import { type ReadOptions, xmlReader, type XmlReader } from './document/read.js'
import { xmlWriter } from './document/write.js'
import { renderXmlError } from './errors.js'
import type { XmlFormat } from './format.js'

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
    useParser(fastify, [...XML_TYPES, '+xml'], parserFor(read), { coerce: true })
    const rootFor = typeof root === 'function' ? root : () => root
    for (const type of XML_TYPES) {
      const own: XmlFormat = {
        ...format(type, (value, request) => write(value, rootFor(value, request)), 'xml'),
        list: (first, request) => write.list(rootFor(first, request)),
        settings: { ...options, rootFor },
      }
      renderers.add(fastify, own)
    }
    errorRenderers.add(fastify, renderXmlError)
    endpointHooks.add(fastify, bySchemaHook)
    if (!catalogOf(fastify)) offerOnPlainRoutes(fastify)
  },
  { name: 'restmap-xml', fastify: '5.x' },
)

function parserFor(read: XmlReader): (text: string, request: FastifyRequest) => unknown {
  return function parseXml(text, request) {
    const { plan } = exchangeOf(request)
    const { depth } = settingsOf(request.server)
    if (!plan?.checkInput) return read(text, depth)
    const markup = new Markup()
    const body = read(text, depth, { reader: schemaReaders.get(plan.endpoint), markup })
    return andThen(body, (value) => new AnnotatedBody(value, markup))
  }
}

/** Converts Fastify's finished JSON, since a serializer of ours would skip the response schema. */
function offerOnPlainRoutes(fastify: FastifyInstance): void {
  fastify.addHook('onSend', function negotiate(request, reply, payload, done) {
    const isJson =
      typeof payload === 'string' && reply.getHeader('content-type') === JSON_FORMAT.header
    if (!isJson || catalogOf(request.server)) return done(null, payload)
    varyByAccept(exchangeOf(request, reply))
    const format = offerOf(request.server).forAccept(request.headers.accept)
    if (!format || format.type === JSON_FORMAT.type || payload === '') return done(null, payload)
    const body = render(format, readJson(payload, Infinity), request)
    reply.type(format.header)
    done(null, body)
  })
}
