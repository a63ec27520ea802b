// What a document's schemas mean, worked out with no help from restmap.
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'

export const isObject = (value) => value?.constructor === Object
export const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value, key)]))

/** `hidden` is the keyword of fields that never travel this way: `readOnly` or `writeOnly`. */
export class Schemas {
  #document
  #hidden
  #ajv = addFormats(new Ajv2020({ strict: false, code: { optimize: false } }))
  #checks = new Map()

  constructor(document, hidden) {
    this.#document = document
    this.#hidden = hidden
    const $defs = mapValues(document.components.schemas, (schema) => this.#standard(schema))
    this.#ajv.addSchema({ $id: 'components', $defs })
  }

  get #old() {
    return this.#document.openapi.startsWith('3.0')
  }

  /** Why the value does not fit, if it does not. */
  misfit(schema, value) {
    const key = JSON.stringify(schema)
    if (!this.#checks.has(key)) this.#checks.set(key, this.#ajv.compile(this.#standard(schema)))
    const check = this.#checks.get(key)
    return check(value) ? undefined : this.#ajv.errorsText(check.errors)
  }

  /** The alternatives that a schema allows, each with no reference or union at its top. */
  branches(schema) {
    const { $ref, allOf = [], anyOf, oneOf, ...own } = this.#modern(schema)
    const parts = [
      ...($ref ? [this.branches(follow(this.#document, { $ref }))] : []),
      ...allOf.map((part) => this.branches(part)),
      ...[anyOf, oneOf].filter(Boolean).map((union) => union.flatMap((one) => this.branches(one))),
      [own.type ?? []].flat().length > 1 ? own.type.map((type) => ({ ...own, type })) : [own],
    ]
    return parts.reduce((all, part) => all.flatMap((a) => part.map((b) => merge(a, b))))
  }

  branchOf(schema, value) {
    const branches = this.branches(schema)
    return branches.find((branch) => !this.misfit(branch, value)) ?? branches[0]
  }

  /** A schema of either version, as 3.1 would have it. */
  #modern(schema) {
    if (typeof schema === 'boolean') return schema ? {} : { not: {} }
    const { nullable, ...rest } = schema
    if (!this.#old) return rest
    if (rest.$ref) return { $ref: rest.$ref } // 3.0 ignores whatever is beside a reference
    if (nullable && rest.type) rest.type = [rest.type, 'null']
    for (const bound of ['Minimum', 'Maximum']) {
      if (rest[`exclusive${bound}`] === true) rest[`exclusive${bound}`] = rest[bound.toLowerCase()]
    }
    return rest
  }

  #standard(schema) {
    const result = this.#modern(schema)
    if (result[this.#hidden]) return false
    if (result.format === 'binary') return true
    const convert = (one) => this.#standard(one)
    result.$ref &&= result.$ref.replace('#/components/schemas/', 'components#/$defs/')
    result.required &&= result.required.filter((key) => !result.properties?.[key]?.[this.#hidden])
    result.properties &&= mapValues(result.properties, convert)
    for (const key of ['items', 'additionalProperties']) result[key] &&= convert(result[key])
    for (const key of ['allOf', 'anyOf', 'oneOf']) result[key] &&= result[key].map(convert)
    return result
  }
}

export function follow(document, { $ref, ...own }) {
  if (!$ref) return own
  const keys = $ref.split('/').slice(1)
  return keys.reduce((holder, key) => holder[key], document)
}

export const fieldOf = (branch, key) => branch.properties?.[key] ?? branch.additionalProperties

const merge = (a, b) => ({
  ...a,
  ...b,
  ...(a.properties && b.properties && { properties: { ...a.properties, ...b.properties } }),
  ...(a.required && b.required && { required: [...new Set([...a.required, ...b.required])] }),
})
