// Whether a value fits a branch of a union, or an `if`. For JSON it says what Ajv would, of the
// value as it will be: undeclared keys dropped, and defaults filled in. Whether input is valid is
// still the validator's business.
//
//   new Matcher('json').fits({ type: 'integer' }, '3')   // false
//   new Matcher('text').fits({ type: 'integer' }, '3')   // true: it is yet to be fitted

import { cached, memoize } from '../../lib/support/cache.js'
import { type Fields, isFields, isObject, jsonView } from '../../lib/support/objects.js'
import { fieldOf, unwrap } from './children.js'
import {
  isNever,
  listedAt,
  type Place,
  restAt,
  type SchemaObject,
  speaksOfKeys,
} from './keywords.js'
import { isInstanceFor } from './libraries/native.js'
import type { Markup } from './markup.js'
import { readings, withinBounds } from './scalars.js'
import { partTakes, type Shape, type Shapes, typeOf } from './shape.js'
import { isTag } from './tags.js'
import { hasUniqueItems, isAllowedValue, isBytes, toBase64 } from './values.js'

/** What a value is: text that is yet to be fitted, JSON, or an action's result. */
export type Origin = 'text' | 'json' | 'result'

type Strictness =
  /** Nothing is let pass. Under `not`, `if` and `oneOf`, to let something pass would change the answer. */
  | 'exact'
  /** A key may be undeclared, or absent if it has a default. A result's optional field may be null. */
  | 'usual'
  /** For a result that fits no branch: a null column is let pass wherever it is no tag. */
  | 'lenient'

const ON_KEYS =
  `properties patternProperties additionalProperties unevaluatedProperties propertyNames
  minProperties maxProperties`.split(/\s+/)

export class Matcher {
  readonly origin: Origin
  /** How many more values may fit no branch, before `narrow` stops trying branches for bad input. */
  patience = Infinity
  readonly #markup: Markup | undefined
  #strictness: Strictness = 'usual'
  /** Without it, unions within unions would take exponential time. */
  #verdicts: Map<Shape, Map<object, boolean>> | undefined
  #views: Map<object, unknown> | undefined
  #exact: Matcher | undefined
  #lenient: Matcher | undefined

  constructor(origin: Origin, markup?: Markup) {
    this.origin = origin
    this.#markup = markup
  }

  get exact(): Matcher {
    return (this.#exact ??= this.#as('exact'))
  }

  get lenient(): Matcher {
    return (this.#lenient ??= this.#as('lenient'))
  }

  #as(strictness: Strictness): Matcher {
    if (strictness === this.#strictness) return this
    const other = new Matcher(this.origin, this.#markup)
    other.#strictness = strictness
    other.#views = this.#views ??= new Map()
    return other
  }

  /** A result as it will be written. `toJSON` is called once. */
  view(value: unknown, key = ''): unknown {
    if (this.origin !== 'result' || !isObject(value)) return value
    if (typeof (value as Fields).toJSON !== 'function') {
      const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
      return isPlain ? value : unwrap(jsonView(value, key))
    }
    this.#views ??= new Map()
    return cached(this.#views, value, () => unwrap(jsonView(value, key)))
  }

  fits(shape: Shape, value: unknown): boolean {
    if (shape.preprocessed && this.origin !== 'result') return true
    if (!isObject(value)) return this.#fitsScalar(shape, value)
    if (shape.isSimple) return this.#fits(shape, value, this.fits)
    this.#verdicts ??= new Map()
    const verdicts = cached(this.#verdicts, shape, () => new Map())
    return cached(verdicts, value, () => this.#fits(shape, value, this.fits))
  }

  /** Whether a scalar fits as it is. */
  admits(shape: Shape, scalar: unknown): boolean {
    return this.#fits(shape, scalar, this.admits)
  }

  #fitsScalar(shape: Shape, value: unknown): boolean {
    if (this.admits(shape, value)) return true
    if (value === null) return this.#strictness === 'lenient' && !isTag(shape)
    const admits = (reading: unknown): boolean => this.admits(shape, reading)
    if (this.origin === 'result')
      return typeof value === 'bigint' && [String(value), Number(value)].some(admits)
    if (this.origin === 'json') return shape.family.isSpecial && readings(value, false).some(admits)
    // An empty field may yet go missing, and a lone value may become a list.
    if (value === '' || shape.mayBe((one) => one.get('type') === 'array')) return true
    return readings(value, true).some(admits)
  }

  /** @param test `fits` or `admits`, for the schemas that describe the same value */
  #fits(shape: Shape, value: unknown, test: Matcher['fits']): boolean {
    if (shape.isNever) return false
    for (const part of shape.parts) {
      if (!this.#fitsPart(shape, part, value)) return false
      if (part.not !== undefined && test.call(this.exact, shape.family.of(part.not), value))
        return false
    }
    for (const branches of shape.unions) {
      if (!branches.some((branch) => test.call(this, branch, value))) return false
      // Text may be read as each of several branches wants it.
      if (!branches.isExclusive || this.origin === 'text' || this.#strictness === 'lenient')
        continue
      if (branches.filter((branch) => test.call(this.exact, branch, value)).length > 1) return false
    }
    return shape.conditions.every((one) =>
      test.call(this, test.call(this.exact, one.test, value) ? one.then : one.else, value),
    )
  }

  #fitsPart(shape: Shape, part: SchemaObject, given: unknown): boolean {
    const native = part['x-restmap-native']
    if (native === 'coerced') return given !== '' && given !== null
    if (native === 'unknown') return isInstanceFor(part, given)

    const isResult = this.origin === 'result'
    let value = isResult && isBytes(given) ? toBase64(given) : this.view(given)
    if (native === 'set' || native === 'map') value = unwrap(value)
    const type = value instanceof Date ? 'date' : typeOf(value)
    if (!isResult) {
      if (native === 'date' || native === 'bigint') return type === native
      if (part.format === 'binary' && type === 'object') return !isFields(value)
      // XML and forms may hold a list in an object.
      if (this.origin === 'text' && type === 'object' && part.type === 'array') return true
    }

    if (!partTakes(part, type) || !isAllowedValue(part, value)) return false
    if (Array.isArray(value)) return this.#fitsList(shape, part, value)
    if (type === 'object') return this.#fitsFields(shape, part, value as Fields)
    return withinBounds(part, value, shape.family.isLibrary)
  }

  #fitsList({ family }: Shape, part: SchemaObject, list: unknown[]): boolean {
    const {
      minItems = 0,
      maxItems = Infinity,
      contains,
      minContains = 1,
      maxContains = Infinity,
    } = part
    if (list.length < minItems || list.length > maxItems) return false
    for (let index = 0; index < list.length; index++)
      if (!this.#fitsAt(family, part, list, index, list[index] ?? null)) return false
    if (part.uniqueItems && !hasUniqueItems(list)) return false
    if (contains === undefined) return true
    const judge = part.maxContains === undefined ? this : this.exact
    const { length } = Array.from(list).filter((item) =>
      judge.fits(family.of(contains), item ?? null),
    )
    return length >= minContains && length <= maxContains
  }

  #fitsFields(shape: Shape, part: SchemaObject, fields: Fields): boolean {
    const { family } = shape
    const { required = [], properties = {}, propertyNames } = part
    const isExact = this.#strictness === 'exact'
    for (const key of required)
      if (fieldOf(fields, key) === undefined && (isExact || !excusedKeys(shape).has(key)))
        return false

    if (!ON_KEYS.some((keyword) => keyword in part)) return true

    // A class's getters count, where the schema names them.
    const own = Object.keys(fields)
    const keys = isFields(fields) ? own : [...new Set([...own, ...Object.keys(properties)])]
    const nested: [string, object][] = []
    let count = 0
    for (const key of keys) {
      const value = fieldOf(fields, key)
      if (value === undefined || (!isExact && isDropped(shape, key))) continue
      count++
      if (propertyNames !== undefined && !this.fits(family.of(propertyNames), key)) return false
      // Scalars go first, so that a wrong tag ends the search before it goes deep.
      if (isObject(value)) nested.push([key, value])
      else if (value === null && this.#isNullAbsent(fields, key, required)) continue
      else if (!this.#fitsAt(family, part, fields, key, value)) return false
    }
    if (count < (part.minProperties ?? 0) || count > (part.maxProperties ?? Infinity)) return false
    return nested.every(([key, value]) => this.#fitsAt(family, part, fields, key, value))
  }

  /** A database gives null for an optional field, and so does XML for an empty element. */
  #isNullAbsent(fields: Fields, key: string, required: string[]): boolean {
    if (this.origin !== 'result') return this.#markup?.wasEmpty(fields, key) ?? false
    return this.#strictness !== 'exact' && !required.includes(key)
  }

  #fitsAt(
    family: Shapes,
    part: SchemaObject,
    holder: object,
    place: Place,
    value: unknown,
  ): boolean {
    const listed = listedAt(part, place)
    if (listed.length > 0) return listed.every((node) => this.fits(family.of(node), value))

    const keyword = typeof place === 'string' ? 'unevaluatedProperties' : 'unevaluatedItems'
    let rest = restAt(part, place)
    if (rest === undefined && part[keyword] !== undefined) {
      const fits = (branch: Shape): boolean => this.fits(branch, holder)
      if (!isEvaluated(family.of(part), place, fits, part)) rest = part[keyword]
    }
    if (rest === undefined) return true
    // A key that is not allowed is about to be dropped. An item never is.
    if (typeof place === 'string' && isNever(rest)) return this.#strictness !== 'exact'
    return this.fits(family.of(rest), value)
  }
}

/** Whether a key that counts toward a limit, or has a name to keep to, is about to be dropped anyway. */
function isDropped({ parts, unions, conditions }: Shape, key: string): boolean {
  const isCounted = parts.some((part) => part.minProperties ?? part.maxProperties !== undefined)
  if (!isCounted || unions.length + conditions.length > 0) return false
  const declares = (part: SchemaObject): unknown =>
    listedAt(part, key).length > 0 ||
    part.required?.includes(key) ||
    (part.additionalProperties ?? part.unevaluatedProperties)
  return parts.some(speaksOfKeys) && !parts.some(declares)
}

/** The required keys that a value may be without: a default fills them, or this side never has them. */
const excusedKeys = memoize(({ family, parts }: Shape): Set<string> => {
  const unsent = family.side === 'input' ? 'readOnly' : 'writeOnly'
  const isExcused = (key: string): boolean => {
    const field = family.all(parts.flatMap((part) => listedAt(part, key)))
    return (
      field.get('default') !== undefined ||
      field.mayBe((one) => one.get(unsent) || one.native === 'absent')
    )
  }
  return new Set(parts.flatMap((part) => part.required ?? []).filter(isExcused))
})

/** Whether any schema that holds for a value speaks of one of its places, but for `asker`'s `unevaluated…`. */
function isEvaluated(
  shape: Shape,
  place: Place,
  fits: (branch: Shape) => boolean,
  asker: SchemaObject,
): boolean {
  const speaks = (part: SchemaObject): boolean => {
    if (listedAt(part, place).length > 0 || restAt(part, place) !== undefined) return true
    // To Ajv, `contains` speaks of every item.
    if (typeof place === 'number' && part.contains !== undefined) return true
    const rest = typeof place === 'string' ? part.unevaluatedProperties : part.unevaluatedItems
    return part !== asker && rest !== undefined
  }
  const holding = [
    ...shape.unions.flat().filter(fits),
    ...shape.conditions.flatMap((one) => (fits(one.test) ? [one.test, one.then] : [one.else])),
  ]
  return shape.parts.some(speaks) || holding.some((one) => isEvaluated(one, place, fits, asker))
}
