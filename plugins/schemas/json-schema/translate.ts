// One model as Ajv gets it: only the keywords that validate, in one draft, and with each reference
// turned into a call of another model. On the way it finds the keywords that are slips.

import { type Fields, toList } from '../../../lib/support/objects.js'
import { IN_PLACE, mapSchemas, regExpOf, type SchemaObject } from '../keywords.js'
import { allBranches } from '../narrow.js'
import { isReadOnly } from '../prune.js'
import { partsOf } from '../refs.js'
import { isKnownFormat } from '../scalars.js'
import type { Shapes } from '../shape.js'
import type { Model, Translation } from './model.js'

const words = (text: string): string[] => text.split(/\s+/)

const OF_NEWER_DRAFT = words(`prefixItems unevaluatedItems unevaluatedProperties dependentRequired
  dependentSchemas minContains maxContains`)
const VALIDATING = new Set([
  ...OF_NEWER_DRAFT,
  ...words(`type nullable const enum minLength maxLength pattern format formatMinimum formatMaximum
  formatExclusiveMinimum formatExclusiveMaximum minimum maximum exclusiveMinimum exclusiveMaximum
  multipleOf required properties patternProperties additionalProperties propertyNames dependencies
  minProperties maxProperties items additionalItems contains minItems maxItems uniqueItems allOf
  anyOf oneOf not if then else`),
])
// No keyword here is async, and the promise of an `$async` validator would be taken for a yes.
const OTHERS = new Set(
  words(`$schema $id $ref $defs $anchor $dynamicRef $dynamicAnchor $recursiveRef $recursiveAnchor
  $vocabulary $comment $async definitions components title description default deprecated readOnly
  writeOnly example examples contentMediaType contentEncoding contentSchema xml externalDocs
  discriminator`),
)

/** `unevaluatedProperties` must see what the schemas beside it evaluate, so those are not called. */
export function looksInside(node: SchemaObject): boolean {
  return node.unevaluatedProperties !== undefined || node.unevaluatedItems !== undefined
}

/** @param unchecked gets the formats and keywords that are taken for annotations */
export function translate(
  root: SchemaObject,
  family: Shapes,
  modelFor: (node: SchemaObject) => Model,
  unchecked: Set<string>,
): Translation {
  const { refs } = family
  const nodes = looksInside(root) ? [...refs.reach(root)] : partsOf(root)
  const isNewer = nodes.some((node) => OF_NEWER_DRAFT.some((keyword) => keyword in node))
  const ownProperties = nodes.some(namesInheritedKey)

  /** @param around the schemas that describe the same value */
  function convert(node: SchemaObject, around: SchemaObject[]): SchemaObject {
    const here = [...around, node]
    const copy: SchemaObject & Fields = {
      ...mapSchemas(keywordsOf(node), (child, keyword) => {
        const beside = IN_PLACE.includes(keyword) ? here : []
        // As a model of its own, since what it takes in may lead back to it.
        const isModel = looksInside(child) && !beside.some(looksInside)
        return isModel ? { restmapModel: modelFor(child).issuesOf } : convert(child, beside)
      }),
    }

    const target = refs.target(node)
    if (typeof target === 'object' && !here.some(looksInside))
      copy.restmapModel = modelFor(target).issuesOf
    else if (target !== undefined && !here.includes(target as SchemaObject))
      copy.allOf = [
        typeof target === 'object' ? convert(target, here) : target,
        ...(copy.allOf ?? []),
      ]

    const isTest = here.some((one, at) => one === here[at - 1]?.if)
    if (Array.isArray(copy.required) && !isTest)
      copy.required = copy.required.filter((key) => !here.some((one) => isReadOnlyIn(one, key)))
    if (isNewer && Array.isArray(copy.items))
      Object.assign(copy, { prefixItems: copy.items, items: copy.additionalItems ?? true })
    return node.format === 'binary' && node.type === 'string' ? asFile(copy) : copy
  }

  function keywordsOf(node: SchemaObject): SchemaObject {
    const kept: Fields = {}
    for (const [keyword, value] of Object.entries(node)) {
      if (keyword === 'format' && typeof value === 'string' && !isKnownFormat(value))
        unchecked.add(`the format "${value}"`)
      else if (VALIDATING.has(keyword)) kept[keyword] = value
      else if (OTHERS.has(keyword) || keyword.startsWith('x-')) continue
      // The app cannot mend a slip in a published file.
      else if (refs.homeOf(node)) unchecked.add(`the keyword "${keyword}"`)
      else throw new Error(`unknown keyword: "${keyword}"`)
    }
    for (const pattern of [...toList(node.pattern), ...Object.keys(node.patternProperties ?? {})])
      regExpOf(pattern)
    // Published schemas repeat themselves, which draft 7 forbids.
    for (const keyword of ['enum', 'required'])
      if (Array.isArray(kept[keyword])) kept[keyword] = [...new Set(kept[keyword])]
    return kept
  }

  /** A caller cannot send such a key, so none is required. */
  function isReadOnlyIn(node: SchemaObject, key: string): boolean {
    return family.hasReadOnly && isReadOnly(allBranches(family.of(node)).mentions(key))
  }

  return { schema: convert(root, []), isNewer, ownProperties }
}

function namesInheritedKey(node: SchemaObject): boolean {
  const { properties, required, dependencies, dependentRequired, dependentSchemas } = node
  const needed = Object.values({ required, ...dependencies, ...dependentRequired }).flat()
  const keys = Object.keys({
    ...properties,
    ...dependencies,
    ...dependentRequired,
    ...dependentSchemas,
  })
  return [...keys, ...needed].some((key) => typeof key === 'string' && key in Object.prototype)
}

/** An upload arrives as bytes, which are no string to Ajv. */
function asFile(schema: SchemaObject): SchemaObject {
  const { type, nullable, format, minLength = 0, maxLength = Infinity, ...rest } = schema
  const restmapFile = [minLength, Math.min(maxLength, Number.MAX_SAFE_INTEGER), +!!nullable]
  return { ...rest, restmapFile } as SchemaObject
}
