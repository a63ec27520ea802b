import type { FastifyInstance, FastifyRequest } from 'fastify'
import fp from 'fastify-plugin'
import { format, MEDIA_TYPE, type Renderer } from '../lib/formats/offer.js'
import { type BodyParser, parsers, renderers } from '../lib/map/media.js'
import { readBody } from '../lib/request/body.js'
import { limited } from '../lib/request/parsers.js'
import { toList } from '../lib/support/objects.js'
import { sealWhenReady } from '../lib/support/scope.js'
import { aBoolean, aFunction, check, checkOptions, kind } from '../lib/support/setup.js'

export interface ParserOptions {
  /** Gives the parser a Buffer in place of decoded text. */
  raw?: boolean
  /** Marks a format whose values are all text, to be fitted to schemas. */
  coerce?: boolean
}

type MediaTypes = string | readonly string[]

declare module 'fastify' {
  interface FastifyInstance {
    /**
     * Reads bodies of these types in this scope. `'+yaml'` means a suffix. A throw is a 400.
     *
     * @example
     * app.addParser(['application/yaml', '+yaml'], (text) => YAML.parse(text))
     */
    addParser(
      mediaTypes: MediaTypes,
      parse: (text: string, request: FastifyRequest) => unknown,
      options?: ParserOptions & { raw?: false },
    ): this
    addParser(
      mediaTypes: MediaTypes,
      parse: (bytes: Buffer, request: FastifyRequest) => unknown,
      options: ParserOptions & { raw: true },
    ): this
    /**
     * Offers responses of these types in this scope.
     *
     * @example
     * app.addRenderer('application/yaml', (value) => YAML.stringify(value), { extension: 'yaml' })
     */
    addRenderer(mediaTypes: MediaTypes, render: Renderer, options?: { extension?: string }): this
  }
}

const aType = kind(
  'a media type such as text/csv',
  (type) => typeof type === 'string' && MEDIA_TYPE.test(type),
)
const aTypeOrSuffix = kind(
  `${aType.expected}, or a suffix such as +csv`,
  (type) => aType.test(type) || /^\+[\w.-]+$/.test(String(type)),
)

function typesOf(where: string, mediaTypes: MediaTypes, accepted = aType): string[] {
  const types = toList(mediaTypes)
  for (const type of types.length > 0 ? types : [mediaTypes])
    check(`${where}'s type`, type, accepted)
  return types.map((type) => type.toLowerCase())
}

function addParser(
  this: FastifyInstance,
  mediaTypes: MediaTypes,
  parse: BodyParser['parse'],
  options: ParserOptions = {},
): FastifyInstance {
  check("addParser()'s parser", parse, aFunction)
  checkOptions('addParser(…, options)', options, { raw: aBoolean, coerce: aBoolean })
  useParser(this, typesOf('addParser()', mediaTypes, aTypeOrSuffix), limited(parse), options)
  return this
}

export function useParser<Body>(
  scope: FastifyInstance,
  types: string[],
  parse: (body: Body, request: FastifyRequest) => unknown,
  options: ParserOptions = {},
): void {
  for (const type of types) {
    parsers.add(scope, { type, parse, raw: !!options.raw, coerce: !!options.coerce })
    // Fastify remembers which pattern a type matched, and lets a later plugin take an exact type.
    const pattern = new RegExp(
      `^${type.startsWith('+') ? '[^;]+' : ''}${type.replace(/[^\w/-]/g, '\\$&')}(?:;|$)`,
    )
    scope.removeContentTypeParser([pattern, ...(type.startsWith('+') ? [] : [type])])
    scope.addContentTypeParser(pattern, readBody)
  }
}

function addRenderer(
  this: FastifyInstance,
  mediaTypes: MediaTypes,
  render: Renderer,
  options: { extension?: string } = {},
): FastifyInstance {
  check("addRenderer()'s renderer", render, aFunction)
  checkOptions('addRenderer(…, options)', options, {
    extension: kind(
      'an extension such as csv, without the dot',
      (value) => typeof value === 'string' && /^[\w-]+$/.test(value),
    ),
  })
  for (const type of typesOf('addRenderer()', mediaTypes)) {
    renderers.add(this, format(type, render, options.extension))
  }
  return this
}

/** `app.addParser` and `app.addRenderer`. */
export const formats = fp(
  async function formats(fastify) {
    if (fastify.hasDecorator('addParser')) return
    fastify.decorate('addParser', addParser as FastifyInstance['addParser'])
    fastify.decorate('addRenderer', addRenderer)
    sealWhenReady(fastify)
  },
  { name: 'restmap-formats', fastify: '5.x' },
)
