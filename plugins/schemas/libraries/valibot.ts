// What valibot's JSON Schema leaves out.

import type { Fields } from '../../../lib/support/objects.js'
import { mapSchemas, type SchemaObject } from '../keywords.js'
import type { Side } from '../shape.js'
import { compare, hasFlags, isSilent, native } from './native.js'

interface Valibot {
  type: string
  kind: string
  class?: unknown
  default?: unknown
  requirement?: unknown
  wrapped?: Valibot
  value?: Valibot
}

interface Hook {
  valibotSchema: Valibot
  valibotAction: Valibot
  jsonSchema: SchemaObject
  errors?: string[]
}

const KEEP_THEIR_INPUT = ['brand', 'flavor', 'readonly']

/** @param ask describes the schema under these options of its converter */
export function describeValibot(
  side: Side,
  ask: (options: Fields) => SchemaObject | undefined,
): SchemaObject | undefined {
  // The converter does not look inside some kinds, but describes whatever it is given as a definition.
  const definitions: Record<string, Valibot> = {}
  const refer = (inner: Valibot): SchemaObject => {
    const all = Object.values(definitions)
    const name = `__inner${all.includes(inner) ? all.indexOf(inner) : all.length}`
    definitions[name] = inner
    return { $ref: `#/$defs/${name}` }
  }

  function overrideSchema({ valibotSchema: schema, jsonSchema, errors }: Hook): SchemaObject {
    const { type } = schema
    const { additionalProperties, propertyNames, ...closed } = jsonSchema
    if (type === 'object') return closed // an earlier schema of its pipe may have been open
    if (type === 'loose_object' && side === 'input')
      return { ...jsonSchema, additionalProperties: true }
    if (type.startsWith('non_')) return { ...jsonSchema, ...refer(schema.wrapped!) }
    if (type === 'set')
      return { type: 'array', items: refer(schema.value!), 'x-restmap-native': type }
    if (type === 'map')
      return {
        type: 'object',
        additionalProperties: refer(schema.value!),
        'x-restmap-native': type,
      }
    if (typeof schema.default === 'function') return { ...jsonSchema, 'x-restmap-fresh': true }
    return errors && isSilent(jsonSchema)
      ? { ...jsonSchema, ...native(schema.class === Date ? 'date' : type, side, schema.class) }
      : jsonSchema
  }

  function overrideAction({
    valibotAction: { type, kind, requirement },
    jsonSchema,
  }: Hook): SchemaObject {
    if (type === 'regex' && hasFlags(requirement)) delete jsonSchema.pattern
    if (/check$/.test(type)) return { ...jsonSchema, 'x-restmap-refined': true }
    const transforms = kind === 'transformation' && !KEEP_THEIR_INPUT.includes(type)
    return transforms ? { ...jsonSchema, 'x-restmap-transform': true } : jsonSchema
  }

  const describe = (more: Fields = {}): SchemaObject | undefined => {
    const { length } = Object.keys(definitions)
    const json = ask({
      errorMode: 'ignore',
      overrideSchema,
      overrideAction,
      definitions: { ...definitions },
      ...more,
    })
    return Object.keys(definitions).length > length && length < 1000 ? describe(more) : json
  }
  // The input side stops at a transform. With no side, it goes on to the end of each pipe.
  let made = describe({ typeMode: 'ignore' })
  const taken = describe()
  // Each description numbers its lazy schemas as it meets them, and one may meet more than the other.
  if (made && taken && Object.keys(defsOf(made)).length > Object.keys(defsOf(taken)).length) {
    made = withOwnNumbers(made)
    Object.assign(taken, { $defs: { ...defsOf(made), ...defsOf(taken) } })
  }
  return (
    taken &&
    compare(taken, made, (node, end) => {
      const transforms = end['x-restmap-transform']
      if (isSilent(node)) return side === 'output' || !transforms ? end : undefined
      const narrows =
        end.properties &&
        Object.keys(end.properties).join() !== Object.keys(node.properties ?? {}).join()
      return side === 'output' && !transforms && narrows ? end : undefined
    })
  )
}

const defsOf = (node: SchemaObject): Fields => ((node as Fields).$defs as Fields | undefined) ?? {}

function withOwnNumbers(node: SchemaObject): SchemaObject {
  const renamed = (name: string): string => name.replace(/(?<=^|\/)\d+$/, '__made$&')
  const copy = mapSchemas(node, withOwnNumbers)
  copy.$ref &&= renamed(copy.$ref)
  const $defs = Object.entries(defsOf(copy)).map(([name, one]) => [renamed(name), one])
  return '$defs' in copy ? Object.assign(copy, { $defs: Object.fromEntries($defs) }) : copy
}
