import type { SchemaObject } from '../keywords.js'
import type { Side } from '../shape.js'

/** How to describe a kind of schema that JSON Schema has no word for, by the library's name for it. */
export function native(kind: string, side: Side): SchemaObject {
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
      return { 'x-restmap-native': 'unknown' }
  }
}
