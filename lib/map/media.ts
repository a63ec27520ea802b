// The media types that a scope reads and writes.

import type { FastifyRequest } from 'fastify'
import { type Format, Offer } from '../formats/offer.js'
import { Declaration, perScope } from '../support/scope.js'
import { settingsOf } from './settings.js'

export interface BodyParser {
  /** A media type, or a suffix such as `+json`. */
  type: string
  parse: (body: never, request: FastifyRequest) => unknown
  raw: boolean
  coerce: boolean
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
