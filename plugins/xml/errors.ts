// The two error formats that have an XML form of their own.

import { fullMessages } from '../../lib/errors/bodies.js'
import type { ErrorRenderer } from '../../lib/map/media.js'
import type { Fields } from '../../lib/support/objects.js'
import { escapeText } from './document/escape.js'
import { toName } from './document/names.js'
import { XML_DECLARATION } from './document/write.js'

export const renderXmlError: ErrorRenderer = (format, error, body, errorFormat) => {
  if (!format.type.endsWith('/xml')) return undefined
  if (errorFormat === 'rails') return [format.header, writeRailsErrors(fullMessages(error))]
  if (errorFormat !== 'problem') return undefined
  return ['application/problem+xml; charset=utf-8', writeProblem(body as Fields)]
}

/** Problem details in the XML form of RFC 9457, appendix B, which has no `type` attributes. */
function writeProblem(problem: Fields): string {
  const inside = (value: unknown): string => {
    if (Array.isArray(value)) return value.map((item) => `<i>${inside(item)}</i>`).join('')
    if (typeof value !== 'object' || value === null) return escapeText(String(value ?? ''))
    return Object.entries(value)
      .filter(([, item]) => item !== undefined)
      .map(([key, item]) => `<${toName(key, false)}>${inside(item)}</${toName(key, false)}>`)
      .join('')
  }
  return `${XML_DECLARATION}<problem xmlns="urn:ietf:rfc:7807">${inside(problem)}</problem>`
}

/** Errors as Rails writes them, and as ActiveResource reads them. */
function writeRailsErrors(messages: string[]): string {
  return `${XML_DECLARATION}<errors>${messages.map((message) => `<error>${escapeText(message)}</error>`).join('')}</errors>`
}
