// JSON Schema validation by an Ajv of our own: Fastify's coerces values, and stops at one error.

import type { Ajv, KeywordDefinition, Options, ValidateFunction } from 'ajv'
import type { BadField } from '../../lib/errors/field-error.js'
import { toFieldErrors } from '../../lib/errors/issues.js'
import { type Fields, isFields } from '../../lib/support/objects.js'
import { perScope } from '../../lib/support/scope.js'
import { IN_PLACE, mapSchemas, type SchemaObject } from './keywords.js'
import { allBranches } from './narrow.js'
import { isReadOnly } from './prune.js'
import { Refs } from './refs.js'
import { isMultiple } from './scalars.js'
import { Shapes, type Side } from './shape.js'

const OPTIONS: Options = {
  allowUnionTypes: true,
  strictTypes: false,
  strictTuples: false,
  allowMatchingProperties: true,
  logger: false,
}
const ANNOTATIONS = ['example', 'xml', 'externalDocs', 'discriminator', '$anchor']
const NEWER_DRAFT =
  /draft\/20(?:19|20)|"(?:prefixItems|unevaluated\w+|dependent(?:Required|Schemas))":|"\$dynamicRef":"|"m(?:in|ax)Contains":\d/

// Behind a $ref, Ajv gathers errors in quadratic time. A larger input gets only its first.
const MOST_VALUES_WITH_REFS = 5000

// Own-property checks are slow, and matter only for a key that every object inherits.
const INHERITED_KEY = new RegExp(`"(?:${Object.getOwnPropertyNames(Object.prototype).join('|')})"`)

const importAjv = () =>
  Promise.all([import('ajv'), import('ajv/dist/2020.js'), import('ajv-formats')])

export class Validators {
  readonly refs = new Refs()
  readonly #shared: SchemaObject[]
  readonly #instances = new Map<string, Ajv>()
  #modules: Awaited<ReturnType<typeof importAjv>> | undefined

  constructor(shared: SchemaObject[]) {
    this.#shared = shared.map((schema) => this.refs.add(schema))
  }

  /** Must precede `compile`. An app without JSON Schemas is spared Ajv's memory. */
  async load(): Promise<void> {
    this.#modules ??= await importAjv()
  }

  /** @returns a function that gives a value's bad fields, or undefined if there are none */
  compile(schema: SchemaObject, side: Side): (value: unknown) => BadField[] | undefined {
    const own = JSON.stringify(schema)
    const hasRefs = own.includes('"$ref"')
    const source = hasRefs ? own + JSON.stringify(this.#shared) : own
    const family = /"readOnly":true/.test(source) ? new Shapes(schema, side, this.refs) : undefined
    const body = { ...forAjv(family?.schema ?? schema, family), $schema: undefined }
    const others = hasRefs
      ? this.#shared.filter(({ $id }) => $id !== schema.$id).map((one) => forAjv(one, family))
      : []
    const compile = (allErrors: boolean): ValidateFunction => {
      // Ajv keeps every $id that it has seen, and two actions' schemas may use the same one.
      const ajv = this.#ajv(source, allErrors).removeSchema()
      for (const other of others) ajv.addSchema(other, undefined, undefined, false)
      return ajv.compile(body)
    }
    const thorough = compile(true)
    const first = hasRefs ? compile(false) : thorough

    return function badFields(value) {
      if (first(value)) return undefined
      const again = hasRefs && spend(value, MOST_VALUES_WITH_REFS) > 0 && !thorough(value)
      return toFieldErrors((again ? thorough : first).errors!)
    }
  }

  #ajv(source: string, allErrors: boolean): Ajv {
    const [{ Ajv }, { Ajv2020 }, { default: formats }] = this.#modules!
    const ownProperties = INHERITED_KEY.test(source)
    const Draft = NEWER_DRAFT.test(source) ? Ajv2020 : Ajv
    const key = `${Draft.name} ${allErrors} ${ownProperties}`
    let ajv = this.#instances.get(key)
    if (!ajv) {
      this.#instances.set(key, (ajv = new Draft({ ...OPTIONS, allErrors, ownProperties })))
      formats.default(ajv)
      for (const own of KEYWORDS) ajv.removeKeyword(own.keyword as string).addKeyword(own)
    }
    // Any other unknown keyword is a slip, and fails at start-up.
    for (const keyword of [...ANNOTATIONS, ...(source.match(/(?<=")x-[\w-]+(?=":)/g) ?? [])]) {
      if (!ajv.RULES.keywords[keyword]) ajv.addKeyword(keyword)
    }
    return ajv
  }
}

export const validatorsOf = perScope(
  (scope) => new Validators(Object.values(scope.getSchemas()) as SchemaObject[]),
)

/** @param around the schemas that describe the same value, whose `readOnly` keys count too */
function forAjv(
  node: SchemaObject,
  family: Shapes | undefined,
  around: SchemaObject[] = [],
): SchemaObject {
  const here = [...around, node]
  const copy: SchemaObject & Fields = {
    ...mapSchemas(node, (child, keyword) =>
      forAjv(child, family, IN_PLACE.includes(keyword) && keyword !== 'if' ? here : []),
    ),
  }
  // No keyword here is async, and the promise of an async validator would be taken for a yes.
  delete copy.$async
  if (family?.nodes.has(node) && Array.isArray(node.required)) {
    const layouts = here.map((one) => allBranches(family.of(one)))
    copy.required = node.required.filter(
      (key) => !layouts.some((layout) => isReadOnly(layout.mentions(key))),
    )
  }
  if (node.format === 'binary' && node.type === 'string') {
    const { type, nullable, format, minLength = 0, maxLength = Infinity, ...rest } = copy
    return {
      ...rest,
      restmapFile: [minLength, Math.min(maxLength, Number.MAX_SAFE_INTEGER), +!!nullable],
    } as SchemaObject
  }
  return copy
}

const KEYWORDS: KeywordDefinition[] = [
  // Ajv's own compares every pair of items.
  {
    keyword: 'uniqueItems',
    type: 'array',
    schemaType: 'boolean',
    errors: false,
    error: { message: 'must not have duplicate items' },
    validate: (unique: boolean, items: unknown[]) =>
      !unique || new Set(items.map((item) => JSON.stringify(item, sortKeys))).size === items.length,
  },
  // Ajv's own allows a fixed error, which a large amount's rounding exceeds.
  {
    keyword: 'multipleOf',
    type: 'number',
    schemaType: 'number',
    errors: false,
    error: { message: ({ schema }) => `must be multiple of ${schema}` },
    validate: isMultiple,
  },
  {
    keyword: 'restmapFile',
    errors: false,
    error: { message: 'must be a file or a string, of an allowed size' },
    validate: ([least, most, nullable]: number[], file: unknown) =>
      (file === null && !!nullable) ||
      ((typeof file === 'string' || file instanceof Uint8Array) &&
        file.length >= least! &&
        file.length <= most!),
  },
]

function sortKeys(_: string, value: unknown): unknown {
  return isFields(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value
}

/** What is left of a budget after counting the values inside `value`. */
function spend(value: unknown, budget: number): number {
  if (!Array.isArray(value) && !isFields(value)) return budget - 1
  for (const item of Object.values(value)) if (budget > 0) budget = spend(item, budget)
  return budget - 1
}
