// Our own notes on a library's schema, for what its JSON Schema cannot say.

import { writeJson } from '../../../lib/formats/json.js'
import type { Fields } from '../../../lib/support/objects.js'
import { mapSchemas, type SchemaObject } from '../keywords.js'
import type { Side } from '../shape.js'

const classes: unknown[] = []

/** How to describe a kind of schema that JSON Schema has no word for, by the library's name for it. */
export function native(kind: string, side: Side, Class?: unknown): SchemaObject {
  switch (kind) {
    case 'date':
      return { type: 'string', format: 'date-time', 'x-restmap-native': 'date' }
    case 'bigint': {
      // It is written as its digits.
      const type = side === 'input' ? ['integer', 'string'] : 'string'
      return { type, pattern: '^[+-]?\\d+$', 'x-restmap-native': 'bigint' }
    }
    case 'file':
    case 'blob':
      return { type: 'string', format: 'binary', 'x-restmap-native': 'file' }
    case 'undefined':
    case 'void':
      return { 'x-restmap-native': 'absent' }
    default:
      if (typeof Class !== 'function') return { 'x-restmap-native': 'unknown' }
      if (!classes.includes(Class)) classes.push(Class)
      return { 'x-restmap-native': 'unknown', 'x-restmap-class': classes.indexOf(Class) }
  }
}

/** False for a custom check, which cannot be judged and so selects no branch. */
export function isInstanceFor(part: SchemaObject, value: unknown): boolean {
  const Class = classes[part['x-restmap-class'] ?? -1]
  return typeof Class === 'function' && value instanceof Class
}

export function isSilent(node: SchemaObject): boolean {
  return ![
    'type',
    'const',
    'enum',
    '$ref',
    'anyOf',
    'oneOf',
    'allOf',
    'not',
    'x-restmap-native',
  ].some((key) => key in node)
}

/** A pattern in JSON Schema has lost its flags, and would refuse what the library takes. */
export function hasFlags(pattern: unknown): boolean {
  return pattern instanceof RegExp && /[ims]/.test(pattern.flags)
}

/**
 * Adds to what a schema takes what only the description of what it makes shows.
 *
 * @param replace gives a schema to use in place of a part, if any
 */
export function compare(
  taken: SchemaObject,
  made: SchemaObject | undefined,
  replace: (taken: SchemaObject, made: SchemaObject) => SchemaObject | undefined,
): SchemaObject {
  if (!made) return taken
  const node =
    replace(taken, made) ??
    mapSchemas(taken, (child, keyword, place) => {
      const there = (made as Fields)[keyword] as Fields | undefined
      return compare(
        child,
        (place === undefined ? there : there?.[place]) as SchemaObject | undefined,
        replace,
      )
    })
  if (made['x-restmap-transform'] ?? (isSilent(made) && !isSilent(taken)))
    node['x-restmap-transform'] = true
  if (made.writeOnly) node.writeOnly = true
  if (made.readOnly) node.readOnly = true
  if (node['x-restmap-transform'] && holdsReadOnly(made) && !holdsReadOnly(node))
    node['x-restmap-unpruned'] = true
  if (made.xml) node.xml ??= made.xml
  return node
}

function holdsReadOnly(node: SchemaObject): boolean {
  return writeJson(node).includes('"readOnly":true')
}
