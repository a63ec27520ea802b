// A schema that a route or a `$ref` names, compiled by itself and once, however many refer to it.
//
// Left to Ajv, each branch of `anyOf: [{ args: Expr[] }, { args: Expr[] }]` would check the same
// children, which takes time that doubles with each level. A model remembers what it has seen.

import type { ValidateFunction } from 'ajv'
import type { BadField } from '../../../lib/errors/field-error.js'
import { MOST_FIELD_ERRORS } from '../../../lib/errors/invalid.js'
import { type SchemaIssue, toFieldErrors } from '../../../lib/errors/issues.js'
import { cached } from '../../../lib/support/cache.js'
import { isFields, isObject } from '../../../lib/support/objects.js'
import type { SchemaObject } from '../keywords.js'
import type { Ajvs, Needs } from './ajvs.js'

/** To list every bad field costs several times a good input's check. A larger input gets its first. */
const MOST_VALUES_LISTED = 5000
/** Remembering costs more than checking a shallow value again. */
const SHALLOW = 3
const NOTHING = Symbol('nothing')

export interface Translation extends Needs {
  schema: SchemaObject
}

/** The validation that is under way. It is sync, so there is only one. */
const run = {
  allErrors: false,
  depth: 0,
  value: NOTHING as unknown,
  seen: undefined as Map<Model, Map<object, SchemaIssue[] | null>> | undefined,
}

export class Model {
  readonly #ajvs: Ajvs
  #translation: Translation | undefined
  #findFirst: ValidateFunction | undefined
  #findAll: ValidateFunction | undefined
  /** The value that it is checking. */
  #current: unknown = NOTHING

  constructor(ajvs: Ajvs) {
    this.#ajvs = ajvs
  }

  get isDefined(): boolean {
    return this.#translation !== undefined
  }

  define(translation: Translation): void {
    this.#ajvs.for(translation).validateSchema(translation.schema, true)
    this.#translation = translation
  }

  compile(): void {
    this.#findFirst ??= this.#compile(false)
  }

  isValid(value: unknown): boolean {
    return !this.#validate(value, false)
  }

  /** A value's bad fields, or undefined if it is valid. */
  badFields(value: unknown): BadField[] | undefined {
    const first = this.#validate(value, false)
    if (!first) return undefined
    const isSmall = spend(value, MOST_VALUES_LISTED) > 0
    return toFieldErrors(flatten(isSmall ? this.#validate(value, true)! : first))
  }

  #validate(value: unknown, allErrors: boolean): SchemaIssue[] | null {
    run.allErrors = allErrors
    run.seen = undefined
    const issues = this.#check(value)
    run.seen = undefined
    return issues
  }

  /** What other models call. */
  readonly issuesOf = (value: unknown): SchemaIssue[] | null => {
    // In `Cat: { allOf: [Pet] }`, the union of Pet leads back to Cat.
    if (value === this.#current) return null
    if (run.depth <= SHALLOW || !isObject(value)) return this.#check(value)
    run.seen ??= new Map()
    const seen = cached(run.seen, this, () => new Map())
    if (seen.has(value)) return seen.get(value)!
    // Inside another model's check of the same value, a pass may rest on trust in that one.
    const mayAssume = run.value === value
    const issues = this.#check(value)
    if (issues || !mayAssume) seen.set(value, issues)
    return issues
  }

  #check(value: unknown): SchemaIssue[] | null {
    const validate = run.allErrors ? (this.#findAll ??= this.#compile(true)) : this.#findFirst!
    const outer = this.#current
    const outerValue = run.value
    this.#current = run.value = value
    run.depth++
    try {
      return validate(value) ? null : validate.errors!
    } finally {
      run.depth--
      this.#current = outer
      run.value = outerValue
    }
  }

  #compile(allErrors: boolean): ValidateFunction {
    const { schema } = this.#translation!
    const ajv = this.#ajvs.for(this.#translation!, allErrors)
    const validate = ajv.compile(schema)
    ajv.removeSchema(schema) // or Ajv would keep it for ever
    return validate
  }
}

/** The first issues in one list, with each model's own in the place of the issue that holds them. */
function flatten(top: SchemaIssue[]): SchemaIssue[] {
  const flat: SchemaIssue[] = []
  const seen = new Set<SchemaIssue[]>()
  function add(issues: SchemaIssue[], path: string): void {
    if (seen.has(issues)) return
    seen.add(issues)
    for (const issue of issues) {
      // A field may have a few, as one for each branch of a union.
      if (flat.length >= 5 * MOST_FIELD_ERRORS) return
      const instancePath = path + issue.instancePath
      if (issue.keyword === 'restmapModel') add(issue.params.issues as SchemaIssue[], instancePath)
      else flat.push(path === '' ? issue : { ...issue, instancePath })
    }
  }
  add(top, '')
  return flat
}

/** What is left of a budget after counting the values inside `value`. */
function spend(value: unknown, budget: number): number {
  if (!Array.isArray(value) && !isFields(value)) return budget - 1
  for (const item of Array.isArray(value) ? value : Object.values(value)) {
    if (budget <= 0) break
    budget = spend(item, budget)
  }
  return budget - 1
}
