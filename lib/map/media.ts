// The media types that a scope reads and writes.

import type { FastifyRequest } from 'fastify'
import type { ErrorFormat } from '../errors/bodies.js'
import type { HttpError } from '../errors/http-error.js'
import { type Format, Offer, type Rendered } from '../formats/offer.js'
import { Declaration, perScope } from '../support/scope.js'
import { settingsOf } from './settings.js'

export interface BodyParser {
  /** A media type, or a suffix such as `+json`. */
  type: string
  parse: (body: never, request: FastifyRequest) => unknown
  raw: boolean
  coerce: boolean
}

/** What is known of a body beside its value. */
export interface BodyInfo {
  /** Whether its values are all text, to be fitted to schemas. */
  isText: boolean
  /** What its parser saw that the value does not show, for whatever checks it. */
  notes?: object
}

/** What a parser of ours gives to hand notes over with the value. */
export class AnnotatedBody {
  constructor(
    readonly value: unknown,
    readonly notes: object,
  ) {}
}

/** A string takes back the media type of that name, which an outer scope declared. */
export const parsers = new Declaration<BodyParser | string>('parsers')
export const renderers = new Declaration<Format | string>('renderers')

export function inForce<T extends { type: string }>(declared: (T | string)[]): T[] {
  return declared.filter(
    (item, at): item is T => typeof item !== 'string' && !declared.includes(item.type, at),
  )
}

export const parsersOf = perScope(
  (scope) => new Map(inForce(parsers.in(scope)).map((parser) => [parser.type, parser])),
)
export const offerOf = perScope(
  (scope) => new Offer(inForce(renderers.in(scope)), settingsOf(scope).defaultFormat),
)

/** Writes errors where a media type has a form of its own for them. Undefined leaves it to the renderer. */
export type ErrorRenderer = (
  format: Format,
  error: HttpError,
  body: unknown,
  errorFormat: ErrorFormat,
) => Rendered | undefined

export const errorRenderers = new Declaration<ErrorRenderer>('error renderers')
export const errorRenderersOf = perScope((scope) => errorRenderers.distinct(scope))
