// Reads an answer's body, so that servers are compared by what they mean and not by their bytes.

import { XMLParser } from 'fast-xml-parser'

const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: '',
  ignoreDeclaration: true,
  parseTagValue: false,
})

/** restmap marks lists and wraps the whole in `hash`. The peers do neither, and mean the same. */
function withoutDialect(value: unknown): unknown {
  if (typeof value !== 'object') return value
  if (Array.isArray(value)) return value.map(withoutDialect)
  const fields = value as Record<string, unknown>
  if (fields.hash) return withoutDialect(fields.hash)
  if (fields.type === 'array') return withoutDialect(fields.item)
  return Object.fromEntries(
    Object.entries(fields).map(([key, item]) => [key, withoutDialect(item)]),
  )
}

export function decode(type: string, text: string): unknown {
  if (type.endsWith('xml')) return withoutDialect(parser.parse(text, true))
  if (type.endsWith('ndjson'))
    return text
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line))
  return JSON.parse(text)
}
