// Fits text from a path, a query, a form or XML to a schema, where the schema would not take it
// as sent. JSON is fitted only to what it cannot hold, such as a Date. What does not plainly fit
// is left as it came, for the validator to refuse.

import { MOST_FIELD_ERRORS } from '../../lib/errors/invalid.js'
import { LimitExceeded } from '../../lib/errors/refusals.js'
import { DEFAULT_LIMITS, type Limits, tooMany } from '../../lib/formats/depth.js'
import { readJson } from '../../lib/formats/json.js'
import { readDecimal, readInteger } from '../../lib/formats/numbers.js'
import { type Fields, isFields, setField } from '../../lib/support/objects.js'
import { fileOf } from '../form/multipart.js'
import { holdToBranch } from './fit-branch.js'
import { hasCommas, itemsOf, splittableItemOf, wantsList } from './fit-list.js'
import { type Markup, REFUSED } from './markup.js'
import { Matcher } from './matcher.js'
import { allBranches, narrow } from './narrow.js'
import { readings } from './scalars.js'
import type { Shape } from './shape.js'
import { isTag } from './tags.js'

/** Whether a value is text. XML's has elements for lists and objects, so it spells none within text. */
type Text = boolean | 'xml'

/** For an object of mixed origin, a function says it of each key. */
export type IsText = Text | ((key: string) => Text)

/** Text on its way to a `preprocess`. Unlike a string, it cannot be mistaken for an equal one from JSON. */
class HeldText {
  constructor(readonly text: string) {}
}

export class Fitter {
  /** The text that was left alone for a `preprocess`, to be fitted after it. */
  #heldBack: Map<unknown, IsText> | undefined
  /** Whether text and JSON are mixed, as a query beside a JSON body. */
  #isMixed = false
  readonly #markup: Markup | undefined
  readonly #text: Matcher
  readonly #json = new Matcher('json')
  #wrapping: Shape[] = []
  readonly #limits: Required<Limits>
  readonly #strips: boolean
  #pieces = 0

  /** @param strips whether the validator drops the keys that its first fitting branch lacks */
  constructor(limits = DEFAULT_LIMITS, markup?: Markup, strips = false) {
    this.#strips = strips
    this.#markup = markup
    this.#text = new Matcher('text', markup)
    this.#text.patience = MOST_FIELD_ERRORS
    this.#limits = limits
  }

  /** @returns undefined for an empty field that counts as absent */
  fit(shape: Shape | undefined, value: unknown, isText: IsText): unknown {
    if (!shape || value === null || value === undefined) return value
    const { isSpecial } = shape.family
    if (!isText && !isSpecial) return value
    if (isText && typeof value === 'string' && value !== '') {
      if (isText === 'xml' && isPadded(value) && this.#wantsTrimmed(shape, value))
        return value.trim()
      if (shape.plainly === 'string') return value
      const number =
        shape.plainly === 'integer' || shape.plainly === 'number'
          ? (readInteger(value) ?? readDecimal(value))
          : undefined
      if (typeof number === 'number') return number
    }
    if (isSpecial && shape.mayBe(isPreprocessed)) {
      // A union's branch that comes before the preprocess has the first say.
      const [first] = shape.unions[0] ?? []
      const early =
        first && !first.mayBe(isPreprocessed) && typeof value === 'string'
          ? this.fit(first, value, isText)
          : undefined
      if (early !== undefined && this.#text.admits(first!, early)) return early
      return isText ? this.#holdBack(shape, value, isText) : value
    }
    if (shape.opaque || typeof value === 'symbol') return value
    const text = typeof isText === 'function' || isText
    if (Array.isArray(value)) {
      // A form's keys 0 to n-1 were taken for a list's.
      const names = text === true && !shape.takes('array') && shape.get('propertyNames')
      const isNumbered = names && !this.#text.fits(shape.family.of(names), 'a')
      return isNumbered
        ? this.#object(shape, Object.fromEntries(value.entries()), true)
        : this.#list(shape, value, text)
    }
    if (isFields(value)) return this.#object(shape, value, isText)
    if (typeof value !== 'object') return this.#scalar(shape, value, text)
    if (value instanceof Uint8Array && shape.mayBe((one) => one.native === 'file'))
      return fileOf(value)
    return text && wantsList(shape) ? this.#list(shape, [value], text) : value
  }

  #holdBack(shape: Shape, value: unknown, isText: IsText): unknown {
    // Any other branch would be shown the holder in place of the text.
    const branches = shape.unions.flat().filter((branch) => branch.plainly !== 'null')
    const isSure = shape.parts.length === 1 && branches.every(isPreprocessed)
    if (this.#isMixed && isSure && typeof value === 'string') return new HeldText(value)
    this.#heldBack ??= new Map()
    this.#heldBack.set(value, isText)
    return value
  }

  /** Gives a `preprocess` its value as it was sent, and says whether that was text. */
  release(payload: { value: unknown }): IsText {
    if (!(payload.value instanceof HeldText)) return this.#heldBack?.get(payload.value) ?? false
    payload.value = payload.value.text
    return true
  }

  /** Indentation is no part of a date, an id or one of some listed words. Free text keeps it. */
  #wantsTrimmed(shape: Shape, text: string): boolean {
    if (!isTag(shape) && !shape.mayBe((one) => one.get('format'))) return false
    return !this.#text.admits(shape, text) && this.#text.admits(shape, text.trim())
  }

  #scalar(shape: Shape, value: unknown, isText: Text): unknown {
    const admits = (one: unknown): boolean => this.#text.admits(shape, one)
    if (admits(value)) return value
    if (isText && value === '') return admits(null) ? null : undefined
    const others = readings(value, !!isText)
    // One that is only out of bounds is still taken, so that the error speaks of those.
    const reading =
      others.find(admits) ??
      others.find((one) => shape.takes(one instanceof Date ? 'date' : typeof one))
    if (reading !== undefined) return reading
    if (!isText || (shape.takes(typeof value) && !shape.native)) return value

    // Swagger UI and browsers' FormData send an object within a form as JSON.
    if (isText === true && typeof value === 'string' && isJsonFor(shape, value))
      return this.#fromJson(shape, value)
    if (shape.takes('array')) {
      // All that an indented `<tags>` without children holds.
      if (typeof value === 'string' && value.includes('\n') && value.trim() === '')
        return this.#list(shape, [], isText)
      // A list of such lists would be wrapped for ever.
      if (this.#wrapping.includes(shape)) return value
      this.#wrapping.push(shape)
      const list = this.#list(shape, [value], isText)
      this.#wrapping.pop()
      return list
    }
    return allBranches(shape).keys.has('#text')
      ? this.#object(shape, { '#text': value }, isText)
      : value
  }

  #fromJson(shape: Shape, text: string): unknown {
    try {
      return this.fit(shape, readJson(text, this.#limits.depth - 1), false)
    } catch (error) {
      if (error instanceof LimitExceeded) throw error
      return text
    }
  }

  #object(shape: Shape, fields: Fields, isText: IsText): unknown {
    const marks = this.#markup?.of(fields)
    if (isText === true || isText === 'xml') {
      const attributes = marks?.attributes
      const isNil = attributes?.includes('nil') && /^(?:nil|1)$/.test(String(fields.nil))
      if (isNil && shape.takes('null') && !allBranches(shape).keys.has('nil')) return null
      if (!shape.takes('object')) {
        if (shape.takes('array'))
          return this.#list(shape, itemsOf(shape, fields, this.#markup), isText, fields)
        return attributes ? this.#textOf(shape, fields, attributes) : fields
      }
    }
    const declared = narrow(marks?.choice?.shape ?? shape, fields, isText ? this.#text : this.#json)
    this.#isMixed ||= typeof isText === 'function' && !this.#markup
    const fitted: Fields = {}
    for (const key of Object.keys(fields)) {
      const value = this.#held(
        declared.at(key),
        fields,
        key,
        typeof isText === 'function' ? isText(key) : isText,
      )
      if (value !== undefined) setField(fitted, key, value)
      else if (
        declared.requires(key) &&
        this.#markup?.wasEmpty(fields, key) &&
        declared.at(key)?.takes('object')
      )
        setField(fitted, key, {})
    }
    if (marks?.choice) {
      marks.problem = holdToBranch(fitted, marks.choice, this.#text, this.#strips)
      if (marks.problem) return REFUSED
    }
    return shape.native === 'map' ? new Map(Object.entries(fitted)) : fitted
  }

  /** Where a scalar is wanted, an element's attributes are undeclared keys. */
  #textOf(shape: Shape, fields: Fields, attributes: string[]): unknown {
    const keys = Object.keys(fields)
    if (keys.length === attributes.length + 1 && '#text' in fields)
      return this.fit(shape, fields['#text'], 'xml')
    return keys.join() === 'type' && attributes.length === 1 ? this.fit(shape, '', 'xml') : fields
  }

  #held(shape: Shape | undefined, holder: object, key: string | number, isText: Text): unknown {
    const value = (holder as Fields)[key]
    // In the dialect, an element that stands alone may spell a list or an object, as a form's field may.
    const isAlone = this.#markup?.isDialect && typeof key === 'string' && typeof value === 'string'
    if (isAlone && !shape?.takes('string')) return this.fit(shape, value, true)
    if (
      value !== null ||
      !shape ||
      !this.#markup?.wasEmpty(holder, key) ||
      this.#text.admits(shape, null)
    )
      return this.fit(shape, value, isText)
    if (shape.mayBe(isPreprocessed)) return this.fit(shape, '', 'xml')
    return this.#text.admits(shape, '')
      ? ''
      : shape.takes('array')
        ? this.#list(shape, [], isText)
        : undefined
  }

  /** @param asSent what to give where there is no list */
  #list(shape: Shape, list: unknown[] | undefined, isText: Text, asSent?: unknown): unknown {
    if (!list) return asSent
    const items = isText === true ? this.#split(shape, list) : list
    const declared = narrow(shape, items, isText ? this.#text : this.#json)
    // An item cannot go missing without moving the others, so an empty one stays.
    const fitted = items.map((item, index) => {
      const value = this.#held(declared.at(index), items, index, isText)
      return value === undefined ? item : value
    })
    return shape.native === 'set' ? new Set(fitted) : fitted
  }

  #piecesOf(text: string): string[] {
    const { fields } = this.#limits
    const pieces = text.split(',')
    if ((this.#pieces += pieces.length) > fields) throw tooMany(fields)
    return pieces
  }

  /** `1,2` is two items, unless an item may be any string, which keeps its commas. */
  #split(shape: Shape, list: unknown[]): unknown[] {
    const item = list.some(hasCommas) && splittableItemOf(shape, list)
    if (!item) return list
    return list.flatMap((one) =>
      hasCommas(one) && !this.#text.admits(item, one) ? this.#piecesOf(one) : [one],
    )
  }
}

const isPadded = (text: string): boolean =>
  text.charCodeAt(0) <= 0x20 || text.charCodeAt(text.length - 1) <= 0x20

const isPreprocessed = (shape: Shape): boolean => shape.preprocessed

function isJsonFor(shape: Shape, text: string): boolean {
  if (text.startsWith('{')) return shape.takes('object') && !allBranches(shape).keys.has('#text')
  return text.startsWith('[') && shape.takes('array') && !allBranches(shape).at(0)?.takes('string')
}
