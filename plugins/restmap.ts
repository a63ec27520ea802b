import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fp from 'fastify-plugin'
import type { Limits } from '../lib/formats/depth.js'
import { writeJson } from '../lib/formats/json.js'
import { errorRenderers, offerOf, parsers, renderers } from '../lib/map/media.js'
import { configure, configureLimits } from '../lib/map/settings.js'
import { readBody } from '../lib/request/body.js'
import { parseJson } from '../lib/request/parsers.js'
import {
  aBoolean,
  aDelay,
  anObject,
  aString,
  check,
  checkOptions,
  either,
  exactly,
} from '../lib/support/setup.js'
import { form, FORM_TYPE } from './form/index.js'
import { multipart } from './form/multipart.js'
import { formats, useParser } from './formats.js'
import { openapi } from './openapi/index.js'
import { rescue, RESCUE_OPTIONS, type RescueOptions } from './rescue.js'
import { resources } from './resources.js'
import { schemas } from './schemas/index.js'
import { streams } from './streams/index.js'
import { renderXmlError } from './xml/errors.js'
import { xml, XML_TYPES, type XmlOptions } from './xml/index.js'

export interface RestmapOptions extends RescueOptions {
  /** XML's options, or `false` to neither read nor write it. */
  xml?: Omit<XmlOptions, 'limits'> | boolean
  /** `false` to refuse URL-encoded forms. */
  form?: boolean
  /** Lets `/products/7.xml` choose the format. Default false. */
  extensions?: boolean
  /** The media type for a caller with no preference. Default `application/json`. */
  defaultFormat?: string
  limits?: Limits
  /** How long `close()` waits for requests and pools, in milliseconds. Default 10,000. */
  closeTimeout?: number
}

export const RESTMAP_OPTIONS = {
  ...RESCUE_OPTIONS,
  xml: either(anObject, aBoolean),
  form: aBoolean,
  extensions: aBoolean,
  defaultFormat: aString,
  limits: anObject,
  closeTimeout: aDelay,
}

/**
 * Adds restmap to a scope of an existing Fastify app.
 *
 * @example
 * await fastify.register(restmap, { extensions: true })
 */
export const restmap: FastifyPluginAsync<RestmapOptions> = fp(
  async function restmap(fastify: FastifyInstance, options: RestmapOptions) {
    checkOptions('options', options, RESTMAP_OPTIONS)
    const { errorFormat, errorSchema, debug, extensions, closeTimeout } = options
    const defaultFormat = options.defaultFormat?.toLowerCase()
    configure(fastify, { extensions, closeTimeout, defaultFormat })
    fastify.addHook('onReady', async function checkDefaultFormat() {
      if (defaultFormat)
        check('options.defaultFormat', defaultFormat, exactly(...offerOf(fastify).types))
    })
    configureLimits(fastify, options.limits)

    await fastify.register(rescue, { errorFormat, errorSchema, debug })
    for (const plugin of [resources, formats, multipart, streams, schemas, openapi])
      await fastify.register(plugin)
    // Every type that has no Fastify parser of its own, as multipart has.
    fastify.addContentTypeParser('*', readBody)
    useParser(fastify, ['application/json', '+json'], parseJson)
    fastify.addParser('text/plain', (text) => text)
    fastify.addRenderer('application/json', writeJson, { extension: 'json' })

    // An outer scope may have registered what this one turns off.
    const withdraw = (types: string[]): void => {
      for (const type of types) {
        parsers.add(fastify, type)
        renderers.add(fastify, type)
      }
    }
    if (options.xml === false) withdraw([...XML_TYPES, '+xml'])
    else await fastify.register(xml, typeof options.xml === 'object' ? options.xml : {})
    // The app may bring an XML renderer of its own, and its errors keep their XML form.
    errorRenderers.add(fastify, renderXmlError)
    if (options.form === false) withdraw([FORM_TYPE])
    else await fastify.register(form)
  },
  { name: 'restmap', fastify: '5.x' },
)
