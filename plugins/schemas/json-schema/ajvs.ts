// An Ajv of our own for each kind of work: Fastify's coerces values, and stops at one error.

import type { Ajv, KeywordDefinition, Options } from 'ajv'
import { cached } from '../../../lib/support/cache.js'
import { regExpOf } from '../keywords.js'
import { isMultiple } from '../scalars.js'
import { hasUniqueItems } from '../values.js'

const OPTIONS: Options = {
  // The schemas that it gets have been looked over already.
  strict: false,
  strictNumbers: true,
  validateSchema: false,
  logger: false,
  code: { regExp: Object.assign((pattern: string) => regExpOf(pattern), { code: 'regExpOf' }) },
}

export interface Needs {
  /** Whether it has a keyword that draft 7 lacks. The newer Ajv tries every branch of an `anyOf`. */
  isNewer: boolean
  /** Checks for own properties are slow, and matter only for a key that every object inherits. */
  ownProperties: boolean
}

const importAjv = () =>
  Promise.all([import('ajv'), import('ajv/dist/2020.js'), import('ajv-formats')])

type Modules = Awaited<ReturnType<typeof importAjv>>

export class Ajvs {
  readonly #modules: Modules
  readonly #instances = new Map<string, Ajv>()

  static async load(): Promise<Ajvs> {
    return new Ajvs(await importAjv())
  }

  constructor(modules: Modules) {
    this.#modules = modules
  }

  for({ isNewer, ownProperties }: Needs, allErrors = false): Ajv {
    const [{ Ajv, _ }, { Ajv2020 }, { default: formats }] = this.#modules
    return cached(this.#instances, `${isNewer} ${ownProperties} ${allErrors}`, () => {
      const ajv = new (isNewer ? Ajv2020 : Ajv)({ ...OPTIONS, allErrors, ownProperties })
      formats.default(ajv)
      for (const own of [...KEYWORDS, modelKeyword(_)])
        ajv.removeKeyword(own.keyword as string).addKeyword(own)
      return ajv
    })
  }
}

/** In place of `$ref`: a function that gives a value's issues. They stay nested, and so are never copied. */
function modelKeyword(_: Modules[0]['_']): KeywordDefinition {
  return {
    keyword: 'restmapModel',
    error: { message: 'is invalid', params: ({ params }) => _`{ issues: ${params.issues} }` },
    code(context) {
      const { gen, schema, data } = context
      const issues = gen.const('issues', _`${gen.scopeValue('func', { ref: schema })}(${data})`)
      context.setParams({ issues })
      context.fail(issues)
    },
  }
}

const KEYWORDS: KeywordDefinition[] = [
  // Ajv's own compares every pair of items.
  {
    keyword: 'uniqueItems',
    type: 'array',
    schemaType: 'boolean',
    errors: false,
    error: { message: 'must not have duplicate items' },
    validate: (unique: boolean, items: unknown[]) => !unique || hasUniqueItems(items),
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
