import { type BadField, fragment, pointerTo } from './field-error.js'
import { MOST_FIELD_ERRORS } from './invalid.js'

/** An error as Ajv reports it. */
export interface SchemaIssue {
  keyword: string
  instancePath: string
  params: Record<string, unknown>
  message?: string
}

/** Keeps one entry for each field, and no more than a caller can use. */
export function onePerField<T>(
  issues: readonly T[],
  describe: (issue: T) => BadField | undefined,
): BadField[] {
  const byPointer = new Map<string, BadField>()
  for (const issue of issues) {
    const error = describe(issue)
    if (error && !byPointer.has(error.pointer)) byPointer.set(error.pointer, error)
    if (byPointer.size === MOST_FIELD_ERRORS) break
  }
  return [...byPointer.values()]
}

export function toFieldErrors(issues: readonly SchemaIssue[]): BadField[] {
  // What one branch of a union says is only part of the truth.
  const unions = new Map(
    issues.filter(isUnion).map((issue) => [issue.instancePath, new Set<string>()]),
  )
  for (const issue of issues)
    if (!isUnion(issue)) unions.get(issue.instancePath)?.add(explain(issue))
  return onePerField(issues, (issue) => {
    const { keyword, instancePath = '', params = {} } = issue
    if (keyword === 'if') return undefined
    const key = params.missingProperty ?? params.additionalProperty ?? params.unevaluatedProperty
    if (typeof key === 'string') {
      const detail = params.missingProperty === undefined ? 'is not allowed' : 'is required'
      return { detail, pointer: fragment(instancePath) + pointerTo([key]).slice(1) }
    }
    const all = unions.get(instancePath)
    const detail = all ? [...new Set([explain(issue), ...all])].join(' or ') : explain(issue)
    return { detail, pointer: fragment(instancePath) }
  })
}

function isUnion({ keyword }: SchemaIssue): boolean {
  return keyword === 'anyOf' || keyword === 'oneOf'
}

function explain({ keyword, params, message = 'is invalid' }: SchemaIssue): string {
  if (keyword === 'const') return `must be ${JSON.stringify(params.allowedValue)}`
  if (keyword === 'enum')
    return `must be one of ${JSON.stringify(params.allowedValues).slice(1, -1)}`
  return message
}
