// The keywords of drafts 7 and 2020-12 that bear on structure, and where schemas hold schemas.

import { cached } from '../../lib/support/cache.js'
import { type Fields, isFields, toList } from '../../lib/support/objects.js'

/** What a library's schema takes that JSON Schema has no word for. */
export type Native = 'date' | 'bigint' | 'set' | 'map' | 'file' | 'coerced' | 'absent' | 'unknown'

/** OpenAPI's XML object. */
export interface XmlObject {
  name?: string
  namespace?: string
  prefix?: string
  attribute?: boolean
  wrapped?: boolean
  nodeType?: string
}

export interface SchemaObject {
  $id?: string
  $anchor?: string
  $dynamicAnchor?: string
  $ref?: string
  $dynamicRef?: string
  $recursiveRef?: string
  type?: string | string[]
  nullable?: boolean
  const?: unknown
  enum?: unknown[]
  default?: unknown
  readOnly?: boolean
  writeOnly?: boolean
  xml?: XmlObject

  minLength?: number
  maxLength?: number
  pattern?: string
  format?: string
  formatMinimum?: string
  formatMaximum?: string
  formatExclusiveMinimum?: string
  formatExclusiveMaximum?: string
  minimum?: number
  maximum?: number
  exclusiveMinimum?: number
  exclusiveMaximum?: number
  multipleOf?: number

  required?: string[]
  properties?: Record<string, SchemaNode>
  patternProperties?: Record<string, SchemaNode>
  additionalProperties?: SchemaNode
  unevaluatedProperties?: SchemaNode
  propertyNames?: SchemaNode
  dependencies?: Record<string, SchemaNode | string[]>
  dependentRequired?: Record<string, string[]>
  dependentSchemas?: Record<string, SchemaNode>
  minProperties?: number
  maxProperties?: number

  items?: SchemaNode | SchemaNode[]
  prefixItems?: SchemaNode[]
  additionalItems?: SchemaNode
  unevaluatedItems?: SchemaNode
  contains?: SchemaNode
  minContains?: number
  maxContains?: number
  uniqueItems?: boolean
  minItems?: number
  maxItems?: number

  allOf?: SchemaNode[]
  anyOf?: SchemaNode[]
  oneOf?: SchemaNode[]
  not?: SchemaNode
  if?: SchemaNode
  then?: SchemaNode
  else?: SchemaNode

  // Our own notes on a library's schema. They are not published.
  'x-restmap-native'?: Native
  /** The app's code sees the value first. */
  'x-restmap-preprocess'?: boolean
  /** The app's code makes another value of it. */
  'x-restmap-transform'?: boolean
  /** The app's code has a rule for it. */
  'x-restmap-refined'?: boolean
  /** What a transform makes of it has `readOnly` fields, which come too late to be dropped. */
  'x-restmap-unpruned'?: boolean
  /** The class whose instances it takes, by its number: zod would not keep the class itself. */
  'x-restmap-class'?: number
  /** Its default is made anew each time, as an id or a date is. */
  'x-restmap-fresh'?: boolean
  /** Schemas that may not hold for the value, but whose keys are declared. */
  'x-restmap-maybe'?: SchemaNode[]
}

/** A key of an object, or an index of a list. */
export type Place = string | number

export type SchemaNode = SchemaObject | boolean

/** The keywords whose schemas describe the value itself, and not a part of it. */
export const IN_PLACE = [
  'allOf',
  'anyOf',
  'oneOf',
  'if',
  'then',
  'else',
  'dependencies',
  'dependentSchemas',
]

const BY_NAME = new Set(
  'properties patternProperties dependentSchemas dependencies $defs definitions'.split(' '),
)
const DIRECT = new Set(
  `allOf anyOf oneOf not if then else items prefixItems additionalItems unevaluatedItems contains
  additionalProperties unevaluatedProperties propertyNames contentSchema`.split(/\s+/),
)

/** A copy of a schema, with `change` applied to each schema directly inside it. */
export function mapSchemas(
  node: SchemaObject,
  change: (child: SchemaObject, keyword: string, place?: string | number) => unknown,
): SchemaObject {
  const copy: Fields = { ...node }
  for (const [keyword, value] of Object.entries(copy)) {
    const one = (child: unknown, place?: string | number): unknown =>
      isFields(child) ? change(child, keyword, place) : child
    if (DIRECT.has(keyword)) copy[keyword] = Array.isArray(value) ? value.map(one) : one(value)
    else if (BY_NAME.has(keyword) && isFields(value))
      copy[keyword] = Object.fromEntries(
        Object.entries(value).map(([key, child]) => [key, one(child, key)]),
      )
  }
  return copy
}

export function isNever(node: SchemaNode): boolean {
  if (typeof node !== 'object') return !node
  return node.not === true || (typeof node.not === 'object' && Object.keys(node.not).length === 0)
}

/** The schemas that `properties` and `patternProperties` give a key, or a tuple an index. */
export function listedAt(part: SchemaObject, place: Place): SchemaNode[] {
  if (typeof place === 'number') return toList(tupleOf(part)?.[place])
  const { properties = {}, patternProperties } = part
  const nodes = Object.hasOwn(properties, place) ? [properties[place]!] : []
  for (const pattern in patternProperties)
    if (regExpOf(pattern).test(place)) nodes.push(patternProperties[pattern]!)
  return nodes
}

/** The schema of a key or an index that is not listed. */
export function restAt(part: SchemaObject, place: Place): SchemaNode | undefined {
  if (typeof place === 'string') return part.additionalProperties
  return Array.isArray(part.items) ? part.additionalItems : part.items
}

/** Whether a schema says anything of which keys an object may have. */
export function speaksOfKeys(part: SchemaObject): boolean {
  const { properties, patternProperties, additionalProperties, unevaluatedProperties } = part
  return (
    (properties ?? patternProperties ?? additionalProperties ?? unevaluatedProperties) !== undefined
  )
}

export function tupleOf({ prefixItems, items }: SchemaObject): SchemaNode[] | undefined {
  return prefixItems ?? (Array.isArray(items) ? items : undefined)
}

const patterns = new Map<string, RegExp>()

export function regExpOf(pattern: string): RegExp {
  return cached(patterns, pattern, () => {
    try {
      return new RegExp(pattern, 'u')
    } catch {
      // A library's pattern, or a published one, may be one that only the older syntax allows.
      return new RegExp(pattern)
    }
  })
}
