// What zod's JSON Schema leaves out, read from the schema itself as zod describes each part.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import { writeJson } from '../../../lib/formats/json.js'
import type { Eventually } from '../../../lib/support/eventually.js'
import type { Fields } from '../../../lib/support/objects.js'
import type { SchemaObject } from '../keywords.js'
import type { Side } from '../shape.js'
import { hasFlags, isSilent, native } from './native.js'

/** The part of a zod 4 schema that zod keeps for library authors. */
export interface Zod {
  meta?(): Fields | undefined
  _zod: {
    def: Fields & { type?: string; check?: string; checks?: Zod[]; in?: Zod; out?: Zod }
    version?: { major: number; minor: number }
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

export function describeZod(
  side: Side,
  ask: (options: Fields) => SchemaObject | undefined,
  describe: (inner: object) => SchemaObject | undefined,
): SchemaObject | undefined {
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
    if (UNDESCRIBED.includes(type) && !(type === 'custom' && json.type))
      set(native(type, side, bag.Class))
    if (def.checks?.some((check) => check._zod.def.check === 'custom'))
      set({ 'x-restmap-refined': true })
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
    const isMarked =
      zodSchema.meta?.()?.readOnly ?? (def.innerType as Zod | undefined)?.meta?.()?.readOnly
    if (type === 'readonly' && !isMarked) delete json.readOnly
    if (def.checks?.some((check) => hasFlags(check._zod.def.pattern))) {
      delete json.pattern
      if (json.allOf?.every((part) => typeof part === 'object' && part.pattern)) delete json.allOf
    }
    if (type === 'transform')
      set(side === 'input' ? { 'x-restmap-preprocess': true } : native(type, side))
    if (type === 'default' || type === 'prefault') noteDefault(def, json)
    // zod ends by writing the whole as JSON, which a BigInt would fail.
    for (const key of ['default', 'example', 'examples'].filter(
      (one) => (json as Fields)[one] !== undefined,
    ))
      (json as Fields)[key] = JSON.parse(writeJson((json as Fields)[key]))
    if (type === 'pipe') describePipe(def, json)
  }

  function describePipe(def: Zod['_zod']['def'], json: SchemaObject): void {
    const [first, second] = [def.in!._zod.def.type, def.out!._zod.def.type]
    if (def.out!.meta?.()?.writeOnly) json.writeOnly = true
    if (first === 'transform') return void (json['x-restmap-preprocess'] = true)
    if (second === 'transform' || def.transform) return void (json['x-restmap-transform'] = true)

    // `a.pipe(b)` is described by `b` when `a` takes anything, as `z.any()` does. A result's is also
    // when `a` lists keys and transforms nothing, since `b` then drops those that it lacks.
    const isOpen = isSilent(json) || json.anyOf?.some((one) => isSilent(one as SchemaObject))
    const holdsKeys = json.properties ?? json.items ?? json.additionalProperties
    const transforms = json['x-restmap-transform']
    const isBySecond =
      side === 'input' ? isOpen && !transforms : isOpen || (holdsKeys && !transforms)
    if (!isBySecond || second === 'any' || second === 'unknown') return
    const secrets = JSON.stringify(json).includes('"writeOnly":true')
      ? { if: false, then: { ...json } }
      : {}
    for (const key of [
      'type',
      'anyOf',
      'properties',
      'required',
      'additionalProperties',
      'propertyNames',
      'items',
      'x-restmap-transform',
    ] as const)
      delete json[key]
    Object.assign(json, { allOf: [embed(def.out!)], ...secrets })
  }

  // zod refuses to describe two schemas of one id together.
  const withoutIds = { get: (schema: Zod) => ({ ...schema.meta?.(), id: undefined }) }
  return (
    ask({ unrepresentable: 'any', override }) ??
    ask({ unrepresentable: 'any', override, metadata: withoutIds })
  )
}

/** zod leaves out the default of a schema that transforms, and does not say which are functions. */
function noteDefault(def: Fields, json: SchemaObject): void {
  const [preset, again] = [def.defaultValue, def.defaultValue]
  json.default ??= preset
  const isTime =
    preset instanceof Date ||
    (/^(?:string|number)$/.test(typeof preset) &&
      Math.abs(+new Date(preset as string) - Date.now()) < 60_000)
  if (isTime || typeof preset === 'bigint' || writeJson(preset) !== writeJson(again))
    json['x-restmap-fresh'] = true
}
