import { cached } from '../support/cache.js'
import { SetupError } from '../support/setup.js'

/** One path segment: a literal (`before` alone), or a variable with the literals around it. */
interface Segment {
  before: string
  variable?: string
  /** Whether the variable takes the rest of the path. */
  rest?: boolean
  after: string
}

export const VARIABLE_NAME = /^(?!__proto__$)[\p{L}_$][\p{L}\d_$.-]*$/u

export function joinPaths(outer: string, inner: string): string {
  return (outer.replace(/\/$/, '') + inner).replace(/(?<=.)\/$/, '')
}

/** Every request reads its template's variables, so a thousand `/…/{id}` share one list. */
const variableLists = new Map<string, readonly string[]>()

/** A URL template such as `/jobs/{id}:cancel` or `/files/{+path}`. */
export class Template {
  readonly text: string
  readonly segments: Segment[]
  readonly variables: readonly string[]
  /** The variable that takes the rest of the path. */
  readonly rest: string | undefined

  constructor(text: string) {
    this.text = text
    this.segments =
      text === '/'
        ? []
        : text
            .slice(1)
            .split('/')
            .map((part) => parseSegment(part, text))
    const names = this.segments.flatMap((segment) => segment.variable ?? [])
    this.variables = cached(variableLists, names.join(), () => names)
    this.rest = this.segments.find((segment) => segment.rest)?.variable

    const twice = names.find((name, index) => names.indexOf(name) !== index)
    if (twice) {
      throw mistake(
        text,
        `uses {${twice}} twice. Rename one; a collection names its own with "key".`,
      )
    }
    if (this.segments.some((segment) => segment.rest && (segment !== this.last || segment.after))) {
      throw mistake(
        text,
        'goes on after a {+variable}, which takes the rest of the path. Put it last.',
      )
    }
  }

  get last(): Segment | undefined {
    return this.segments.at(-1)
  }

  /** Equal for two templates that match the same URLs. */
  get shape(): string {
    return this.spell((segment) => (segment.rest ? '{+}' : '{}'))
  }

  /** The template in another notation. */
  spell(variable: (segment: Segment) => string, literal = (text: string): string => text): string {
    const spelled = this.segments.map((segment) =>
      segment.variable === undefined
        ? literal(segment.before)
        : literal(segment.before) + variable(segment) + literal(segment.after),
    )
    return `/${spelled.join('/')}`
  }

  /** Whether a path, still encoded, fits. An encoded `.` or `:` never counts toward a suffix. */
  matches(path: string): boolean {
    const parts = path.split('/').filter(Boolean)
    if (!this.rest && parts.length !== this.segments.length) return false
    return this.segments.every(({ before, variable, after }, index) => {
      const raw = parts[index] ?? ''
      const part = decode(raw).toLowerCase()
      if (variable === undefined) return part === before.toLowerCase()
      return (
        part.length > before.length + after.length &&
        part.startsWith(before.toLowerCase()) &&
        decode(raw.replace(/%2e|%3a/gi, '%00'))
          .toLowerCase()
          .endsWith(after.toLowerCase())
      )
    })
  }

  /** The path for these values. One that ends like any of `suffixes` has its dots encoded. */
  expand(values: Record<string, unknown>, suffixes: readonly string[]): string {
    return this.spell(({ variable, rest }) => {
      const text = String(values[variable!])
      const parts = rest ? text.split('/') : [text]
      if (parts[0] === '' || parts.some((part) => part === '.' || part === '..')) {
        throw new RangeError(`restmap: no URL of ${this.text} can hold "${text}" as {${variable}}.`)
      }
      const encoded = parts.map(encodeURIComponent).join('/')
      const ambiguous = !rest && suffixes.some((suffix) => text.endsWith(suffix))
      return ambiguous ? encoded.replaceAll('.', '%2E') : encoded
    }, encodeURI)
  }
}

function parseSegment(part: string, text: string): Segment {
  if (part === '') throw mistake(text, 'has an empty segment. Remove the doubled slash.')
  const [before = '', name, after = '', second] = part.split(/\{([^{}]*)\}/)
  if (second !== undefined) {
    throw mistake(
      text,
      `has two variables in the segment "${part}". Give each a segment of its own.`,
    )
  }
  if (/^:\w/.test(before)) {
    throw mistake(text, `has the segment "${part}". Write a variable as {${before.slice(1)}}.`)
  }
  const stray = /[{}*?#]/.exec(before + after)?.[0]
  if (stray) {
    throw mistake(
      text,
      `has a stray "${stray}". A template is a path with {name} or {+name} in it.`,
    )
  }
  if (name === undefined) return { before: decode(before), after: '' }
  const variable = name.replace(/^\+/, '')
  if (!VARIABLE_NAME.test(variable)) {
    throw mistake(
      text,
      `has the variable {${name}}. Write {name} or {+name}, starting with a letter.`,
    )
  }
  return { before: decode(before), variable, rest: name !== variable, after: decode(after) }
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

function mistake(text: string, problem: string): SetupError {
  return new SetupError(`the template "${text}" ${problem}`)
}
