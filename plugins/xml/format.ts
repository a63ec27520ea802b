import type { FastifyRequest } from 'fastify'
import type { Format } from '../../lib/formats/offer.js'
import type { ReadOptions } from './document/read.js'

/** Our own XML renderer, as opposed to one that the app has put in its place. */
export interface XmlFormat extends Format {
  settings: ReadOptions & {
    root?: unknown
    rootFor(value: unknown, request: FastifyRequest): string | undefined
  }
}

export function xmlSettingsOf(format: Format | undefined): XmlFormat['settings'] | undefined {
  return (format as Partial<XmlFormat> | undefined)?.settings
}
