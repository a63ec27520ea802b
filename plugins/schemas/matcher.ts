// Whether a value fits a branch of a union, or an `if`. Undeclared keys do not count against it,
// since they are about to be dropped. Whether input is valid is still the validator's business.

import { isDeepStrictEqual } from 'node:util'
import { type Fields, isFields, jsonView } from '../../lib/support/objects.js'
import { isNever, listedAt, restAt, type SchemaObject } from './keywords.js'
import type { Markup } from './markup.js'
import { readings, withinBounds } from './scalars.js'
import { partTakes, type Shape, typeOf } from './shape.js'

/** What a value is: text that is yet to be fitted, JSON, or an action's result. */
export type Origin = 'text' | 'json' | 'result'

export class Matcher {
  readonly origin: Origin
  /** Without it, unions within unions would take exponential time. */
  #known: Map<object, Map<Shape, boolean>> | undefined
  #views: Map<object, unknown> | undefined
  readonly #markup: Markup | undefined
  readonly #takesNulls: boolean
  #lenient: Matcher | undefined

  constructor(origin: Origin, markup?: Markup, takesNulls = false) {
    this.#markup = markup
    this.origin = origin
    this.#takesNulls = takesNulls
  }

  /** For a result that fits no branch: a null column is let pass wherever it is no tag. */
  get lenient(): Matcher {
    return (this.#lenient ??= new Matcher(this.origin, undefined, true))
  }

  /** A result as it will be written. `toJSON` is called once. */
  view(value: unknown, key = ''): unknown {
    if (this.origin !== 'result' || typeof value !== 'object' || value === null) return value
    if (
      Array.isArray(value) ||
      (Object.getPrototypeOf(value) === Object.prototype && !('toJSON' in value))
    )
      return value
    const views = (this.#views ??= new Map())
    if (!views.has(value)) {
      const view = jsonView(value, key)
      views.set(
        value,
        view instanceof Set ? [...view] : view instanceof Map ? Object.fromEntries(view) : view,
      )
    }
    return views.get(value)
  }

  fits(shape: Shape, value: unknown): boolean {
    if (shape.preprocessed && this.origin !== 'result') return true
    if (typeof value !== 'object' || value === null || value instanceof Date)
      return this.#fitsScalar(shape, value)
    if (shape.unions.length === 0) return this.#fits(shape, value)
    const known = (this.#known ??= new Map())
    const verdicts = known.get(value) ?? known.set(value, new Map()).get(value)!
    return verdicts.get(shape) ?? verdicts.set(shape, this.#fits(shape, value)).get(shape)!
  }

  /** Whether a scalar fits as it is. */
  admits(shape: Shape, scalar: unknown): boolean {
    return this.#fits(shape, scalar, this.admits)
  }

  #fitsScalar(shape: Shape, value: unknown): boolean {
    if (this.admits(shape, value)) return true
    if (value === null && this.#takesNulls) return !isTag(shape)
    if (this.origin === 'result')
      return (
        typeof value === 'bigint' &&
        [String(value), Number(value)].some((one) => this.admits(shape, one))
      )
    const isText = this.origin === 'text' && value !== null
    // An empty field may yet go missing, and a lone value may become a list.
    if (isText && (value === '' || shape.mayBe((one) => one.get('type') === 'array'))) return true
    return readings(value, isText).some((reading) => this.admits(shape, reading))
  }

  #fits(shape: Shape, value: unknown, branchFits = this.fits): boolean {
    const holds = (branch: Shape): boolean => branchFits.call(this, branch, value)
    return (
      !shape.isNever &&
      shape.parts.every(
        (part) =>
          this.#fitsPart(shape, part, value) &&
          (part.not === undefined || !holds(shape.family.of(part.not))),
      ) &&
      shape.unions.every((branches) => branches.some(holds)) &&
      shape.conditions.every((condition) =>
        holds(holds(condition.test) ? condition.then : condition.else),
      )
    )
  }

  #fitsPart(shape: Shape, part: SchemaObject, value: unknown): boolean {
    const native = part['x-restmap-native']
    const type = value instanceof Date ? 'date' : typeOf(value)
    if (native === 'coerced') return value !== '' && value !== null
    if (this.origin !== 'result') {
      if (native === 'date' || native === 'bigint') return type === native
      if (part.format === 'binary' && type === 'object') return !isFields(value)
      // XML and forms may hold a list in an object.
      if (this.origin === 'text' && type === 'object' && part.type === 'array') return true
    }
    if (!partTakes(part, type)) return false
    const allowed = 'const' in part ? [part.const] : part.enum
    if (allowed && !allowed.some((one) => one === value || isDeepStrictEqual(one, value)))
      return false
    if (Array.isArray(value)) return this.#fitsList(shape, part, value)
    return type === 'object'
      ? this.#fitsFields(shape, part, value as Fields)
      : withinBounds(part, value)
  }

  #fitsList(shape: Shape, part: SchemaObject, list: unknown[]): boolean {
    const { minItems = 0, maxItems = Infinity, contains, minContains = 1 } = part
    const contained = (item: unknown): boolean =>
      this.fits(shape.family.of(contains!), this.view(item))
    return (
      list.length >= minItems &&
      list.length <= maxItems &&
      list.every((item, index) => this.#fitsAt(shape, part, index, item ?? null)) &&
      (contains === undefined || list.filter(contained).length >= minContains)
    )
  }

  #fitsFields(shape: Shape, part: SchemaObject, fields: Fields): boolean {
    const { required = [], properties = {} } = part
    if (!required.every((key) => fieldOf(fields, key) !== undefined || mayLack(shape, key)))
      return false
    // Scalars first, so that a wrong tag ends the search before it goes deep.
    const keys = [...new Set([...Object.keys(properties), ...Object.keys(fields)])]
    return [false, true].every((deep) =>
      keys.every((key) => {
        const value = fieldOf(fields, key)
        if (value === undefined || (typeof value === 'object') !== deep) return true
        // A database gives null for an optional field.
        const isAbsent =
          value === null &&
          (this.origin === 'result' ? !required.includes(key) : this.#markup?.wasEmpty(fields, key))
        return isAbsent || this.#fitsAt(shape, part, key, value)
      }),
    )
  }

  #fitsAt({ family }: Shape, part: SchemaObject, place: string | number, value: unknown): boolean {
    const nodes = listedAt(part, place)
    const rest = nodes.length === 0 && restAt(part, place)
    if (rest && !isNever(rest)) nodes.push(rest)
    return nodes.every((node) => this.fits(family.of(node), this.view(value, String(place))))
  }
}

/** A key's value: an own one, or what a getter of the object's class gives. */
export function fieldOf(fields: Fields, key: string): unknown {
  const value = key in Object.prototype && !Object.hasOwn(fields, key) ? undefined : fields[key]
  return typeof value === 'function' ? undefined : value
}

function mayLack({ family, parts }: Shape, key: string): boolean {
  const field = family.all(parts.flatMap((part) => listedAt(part, key)))
  const unsent = family.side === 'input' ? 'readOnly' : 'writeOnly'
  return (
    field.get('default') !== undefined ||
    field.mayBe((one) => one.get(unsent) || one.native === 'absent')
  )
}

/** Whether a field has fixed values, such as `kind: 'cat'`, that tell branches apart. */
export function isTag(shape: Shape | undefined): boolean {
  return shape?.mayBe((one) => one.get('enum') ?? one.get('const') !== undefined) ?? false
}
