// OpenAPI 3.0 spells two things its own way. Every schema is read as JSON Schema would say them.
//
//   { nullable: true, allOf: [Pet] }          ─►  { anyOf: [{ allOf: [Pet] }, { type: 'null' }] }
//   { minimum: 0, exclusiveMinimum: true }    ─►  { exclusiveMinimum: 0 }

import type { Fields } from '../../../lib/support/objects.js'
import type { SchemaObject } from '../keywords.js'

/** What is said of a place, and not of its values. */
const OUTSIDE =
  /^(?:\$(?:id|schema|anchor|defs)|definitions|components|title|description|default|deprecated|readOnly|writeOnly|xml|x-restmap-.*)$/

export function respell(node: SchemaObject): SchemaObject {
  const copy: Fields = { ...node }
  for (const [exclusive, inclusive] of [
    ['exclusiveMinimum', 'minimum'],
    ['exclusiveMaximum', 'maximum'],
  ] as const) {
    if (typeof copy[exclusive] !== 'boolean') continue
    if (copy[exclusive] && inclusive in copy) {
      copy[exclusive] = copy[inclusive]
      delete copy[inclusive]
    } else delete copy[exclusive]
  }

  if (typeof node.nullable !== 'boolean' || node.type !== undefined) return copy
  delete copy.nullable
  const inside = Object.entries(copy).filter(([keyword]) => !OUTSIDE.test(keyword))
  if (!node.nullable || inside.length === 0) return copy
  for (const [keyword] of inside) delete copy[keyword]
  return { ...copy, anyOf: [Object.fromEntries(inside), { type: 'null' }] }
}
