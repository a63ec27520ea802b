import type { FastifyInstance, FastifyPluginAsync } from 'fastify'
import fp from 'fastify-plugin'
import { declare } from '../lib/support/scope.js'
import { configure, configureLimits, type Limits } from '../lib/map/settings.js'
import { aBoolean, aDelay, anObject, checkOptions, either } from '../lib/support/setup.js'
import { form, FORM_TYPE } from './form.js'
import { formats, readAllTypes } from './formats.js'
import { json } from './json.js'
import { handleError } from './rescue/handle.js'
import { rescue, RESCUE_OPTIONS, type RescueOptions } from './rescue/index.js'
import { resources } from './resources/index.js'
import { xml, XML_TYPES, type XmlOptions } from './xml.js'

export interface RestmapOptions extends RescueOptions {
  /** XML's options, or `false` to neither read nor write it. */
  xml?: Omit<XmlOptions, 'limits'> | boolean
  /** `false` to refuse URL-encoded forms. */
  form?: boolean
  /** Lets `/products/7.xml` choose the format. Default false. */
  extensions?: boolean
  limits?: Limits
  /** How long `close()` waits for requests and pools, in milliseconds. Default 10,000. */
  closeTimeout?: number
}

export const RESTMAP_OPTIONS = {
  ...RESCUE_OPTIONS,
  xml: either(anObject, aBoolean),
  form: aBoolean,
  extensions: aBoolean,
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
    const { errorFormat, debug, extensions, closeTimeout } = options
    configure(fastify, { extensions, closeTimeout })
    configureLimits(fastify, options.limits)

    await fastify.register(rescue, { errorFormat, debug })
    await fastify.register(resources, { errorHandler: handleError })
    await fastify.register(formats)
    readAllTypes(fastify)
    await fastify.register(json)

    // An outer scope may have registered what this one turns off.
    const withdraw = (types: string[]): void => {
      for (const type of types) {
        declare(fastify, 'parsers', { type, withdrawn: true })
        declare(fastify, 'renderers', { type, withdrawn: true })
      }
    }
    if (options.xml === false) withdraw([...XML_TYPES, '+xml'])
    else await fastify.register(xml, typeof options.xml === 'object' ? options.xml : {})
    if (options.form === false) withdraw([FORM_TYPE])
    else await fastify.register(form)
  },
  { name: 'restmap', fastify: '5.x' },
)
