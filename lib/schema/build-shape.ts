import { toList } from '../support/objects.js'
import type { Refs, SchemaNode, SchemaObject } from './refs.js'
import { type Shape, ShapeFamily } from './shape.js'

// The formats that an empty string satisfies.
const MAY_BE_EMPTY = new Set([
  'uri-reference',
  'json-pointer',
  'regex',
  'byte',
  'binary',
  'password',
])

export function buildShape(root: SchemaNode, refs: Refs): Shape {
  const family = new ShapeFamily()
  const ids = new Map<unknown, number>()
  const idOf = (item: unknown): number => ids.get(item) ?? ids.set(item, ids.size).size - 1

  /** The schemas that all hold at once, `$ref` and `allOf` opened up. */
  function conjoin(nodes: SchemaNode[]): SchemaObject[] {
    const all = new Set(nodes)
    for (const node of all) {
      if (typeof node !== 'object') continue
      if (node.$ref !== undefined) all.add(refs.target(node))
      for (const part of node.allOf ?? []) all.add(part)
    }
    return [...all].filter((node) => typeof node === 'object')
  }

  /** @param decided the unions whose branch is among `nodes` already */
  function shapeOf(nodes: SchemaNode[], decided: SchemaNode[][] = []): Shape {
    const parts = conjoin(nodes)
    return family.intern([...parts, ...decided].map(idOf).join(), (shape) => {
      const union = parts
        .flatMap((part) => [part.anyOf, part.oneOf])
        .find((list) => list && !decided.includes(list))
      shape.secret = parts.some((part) => part.writeOnly)
      if (union) {
        shape.choices = union.map((branch) => shapeOf([...parts, branch], [...decided, union]))
        return
      }
      describeScalar(shape, parts)
      const silentOnKeys = describeObject(shape, parts)
      describeList(shape, parts)
      if (silentOnKeys && shape.takes('object')) shape.others = shapeOf([])
      shape.opaque =
        parts.length === 0 ||
        (silentOnKeys && !shape.types && !parts.some((part) => part.items ?? part.prefixItems))
    })
  }

  /** @returns whether the schema is silent on keys, so that an object may have any */
  function describeObject(shape: Shape, parts: SchemaObject[]): boolean {
    const conditional = conjoin(parts.flatMap(conditionalParts))
    const listing = (among: SchemaObject[], key: string): SchemaNode[] =>
      among.flatMap(({ properties = {} }) =>
        Object.hasOwn(properties, key) ? [properties[key]!] : [],
      )

    for (const key of new Set(
      [...parts, ...conditional].flatMap((part) => Object.keys(part.properties ?? {})),
    )) {
      const certain = listing(parts, key)
      const nodes = certain.length > 0 ? certain : listing(conditional, key)
      shape.properties.set(key, certain.some(isNever) ? undefined : shapeOf(nodes))
      const preset = conjoin(certain).find((node) => node.default !== undefined)
      if (preset) shape.defaults.push([key, preset.default])
    }
    for (const [pattern, node] of parts.flatMap((part) =>
      Object.entries(part.patternProperties ?? {}),
    )) {
      shape.patterns.push([new RegExp(pattern, 'u'), shapeOf([node])])
    }
    const others = parts.flatMap(
      (part) => part.additionalProperties ?? part.unevaluatedProperties ?? [],
    )
    const names = conjoin(parts.flatMap((part) => part.propertyNames ?? [])).find(
      (node) => node.enum,
    )?.enum
    if (others.length > 0 && !others.some(isNever)) {
      if (!names) shape.others = shapeOf(others)
      for (const key of names?.map(String) ?? []) {
        if (!shape.properties.has(key)) shape.properties.set(key, shapeOf(others))
      }
    }

    const silent =
      others.length === 0 && !parts.some((part) => part.properties ?? part.patternProperties)
    shape.required = parts.flatMap((part) => part.required ?? [])
    for (const key of shape.required) {
      if (!shape.properties.has(key) && !shape.field(key)) shape.properties.set(key, shapeOf([]))
    }
    return silent
  }

  function describeList(shape: Shape, parts: SchemaObject[]): void {
    const tuple = parts.map((part) => part.prefixItems ?? part.items).find(Array.isArray) as
      SchemaNode[] | undefined
    shape.tuple = tuple?.map((node) => shapeOf([node])) ?? []
    const items = parts.flatMap(
      (part) => (Array.isArray(part.items) ? part.additionalItems : part.items) ?? [],
    )
    // What follows a tuple is undeclared, unless the schema describes it.
    const described = tuple ? items.some((node) => !isNever(node)) : shape.takes('array')
    if (described) shape.items = shapeOf(items)
  }

  return shapeOf([root])
}

function isNever(node: SchemaNode): boolean {
  if (typeof node !== 'object') return !node
  return node.not === true || (typeof node.not === 'object' && Object.keys(node.not).length === 0)
}

function conditionalParts(part: SchemaObject): SchemaNode[] {
  const dependents = Object.values({ ...part.dependencies, ...part.dependentSchemas })
  return [part.then, part.else, ...dependents].filter(
    (node): node is SchemaNode => !!node && !Array.isArray(node),
  )
}

function describeScalar(shape: Shape, parts: SchemaObject[]): void {
  for (const part of parts) {
    const values = 'const' in part ? [part.const] : part.enum
    const named = part.type ? toList(part.type) : values?.map(typeOf)
    if (named) {
      const types = [...named, ...(part.nullable ? ['null'] : [])].map((type) =>
        type === 'integer' ? 'number' : type,
      )
      shape.types = new Set(types.filter((type) => shape.takes(type)))
    }
    if (values) shape.values = values.filter((value) => shape.values?.includes(value) ?? true)
    shape.refusesEmptyText ||=
      (part.minLength ?? 0) > 0 ||
      (part.format !== undefined && !MAY_BE_EMPTY.has(part.format)) ||
      (part.pattern !== undefined && !matchesEmptyText(part.pattern))
  }
}

function matchesEmptyText(pattern: string): boolean {
  try {
    return new RegExp(pattern, 'u').test('')
  } catch {
    // A library's pattern may be one that only the older syntax allows.
    return new RegExp(pattern).test('')
  }
}

function typeOf(value: unknown): string {
  return value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value
}
