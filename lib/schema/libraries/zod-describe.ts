// What zod's JSON Schema leaves out, read from the schema itself as zod describes each part.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Eventually } from '../../support/eventually.js'
import type { Fields } from '../../support/objects.js'
import type { SchemaObject } from '../keywords.js'
import type { Side } from '../shape.js'
import { native } from './native.js'

/** The part of a zod 4 schema that zod keeps for library authors. */
export interface Zod {
  _zod: {
    def: Fields & { type?: string; check?: string; checks?: Zod[]; in?: Zod; out?: Zod }
    bag: { Class?: unknown }
    constr: new (def: object) => Zod & StandardSchemaV1
    run: (payload: Payload, context: object) => Eventually<Payload>
    check: (payload: Payload) => unknown
  }
}

export interface Payload {
  value: unknown
  issues: unknown[]
}

const UNDESCRIBED = [
  'date',
  'bigint',
  'file',
  'undefined',
  'void',
  'custom',
  'symbol',
  'nan',
  'function',
]

/** The schemas whose description is being made inside another's, with the `$id` that each gets. */
const embedding = new Map<Zod, string>()
let lastId = 0

export function zodOptions(
  side: Side,
  describe: (schema: object) => SchemaObject | undefined,
): Fields {
  function embed(inner: Zod): SchemaObject {
    if (embedding.has(inner)) return { $ref: embedding.get(inner) }
    const $id = `restmap:embedded-${++lastId}`
    embedding.set(inner, $id)
    const described = describe(inner) ?? native('unknown', side)
    embedding.delete(inner)
    return { ...described, $id }
  }

  function override({
    zodSchema,
    jsonSchema: json,
  }: {
    zodSchema: Zod
    jsonSchema: SchemaObject
  }): void {
    const { def, bag } = zodSchema._zod
    const type = bag.Class === Date ? 'date' : bag.Class === File ? 'file' : def.type!
    const set = (more: SchemaObject): unknown => Object.assign(json, more)
    // `z.custom().meta({ type: … })` describes itself.
    if (UNDESCRIBED.includes(type) && !(type === 'custom' && json.type)) set(native(type, side))
    if (def.coerce && (type === 'date' || type === 'bigint') && side === 'input')
      set({ 'x-restmap-native': 'coerced' })
    if (type === 'set')
      set({ type: 'array', items: embed(def.valueType as Zod), 'x-restmap-native': 'set' })
    if (type === 'map')
      set({
        type: 'object',
        additionalProperties: embed(def.valueType as Zod),
        'x-restmap-native': 'map',
      })
    if (type === 'literal' && (def.values as unknown[]).every((value) => value === undefined))
      set(native('undefined', side))
    // It freezes the output, and says nothing of who may send the field.
    if (type === 'readonly') delete json.readOnly
    // A pattern has lost its flags.
    if (def.checks?.some((check) => (check._zod.def.pattern as RegExp | undefined)?.ignoreCase))
      delete json.pattern
    if (type === 'transform')
      set(side === 'input' ? { 'x-restmap-preprocess': true } : native(type, side))
    // zod leaves out the default of a schema that transforms.
    if (type === 'default' && side === 'input' && typeof def.defaultValue !== 'bigint')
      json.default ??= def.defaultValue
    if (type !== 'pipe') return

    const [first, second] = [def.in!._zod.def.type, def.out!._zod.def.type]
    if (first === 'transform') return void set({ 'x-restmap-preprocess': true })
    if (second === 'transform' || def.transform || json['x-restmap-transform'])
      return void set({ 'x-restmap-transform': true })
    // Nothing alters the value between the two, so the second has the last word.
    const isOpen = first === 'any' || first === 'unknown'
    if (
      !isOpen &&
      (side === 'input' || !(json.properties ?? json.items ?? json.additionalProperties))
    )
      return
    const secret = JSON.stringify(json).includes('"writeOnly":true')
      ? { if: false, then: { ...json } }
      : {}
    for (const key of [
      'type',
      'properties',
      'required',
      'additionalProperties',
      'propertyNames',
      'items',
    ] as const)
      delete json[key]
    set({ allOf: [embed(def.out!)], ...secret })
  }

  return { unrepresentable: 'any', override }
}
