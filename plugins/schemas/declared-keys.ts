// What a shape declares inside a list or an object, once its forks are settled.

import { isNever, listedAt, restAt, type SchemaObject, tupleOf } from './keywords.js'
import { Matcher } from './matcher.js'
import type { Condition, Shape } from './shape.js'

type Place = string | number

/** The branches of a fork that count. */
export interface Choice {
  layouts: DeclaredKeys[]
  /** Whether only what they all declare is declared. */
  shared?: boolean
  /** Whether it is an `if`'s, which never makes an object open. */
  conditional?: boolean
}

let lastId = 0

export class DeclaredKeys {
  readonly id = ++lastId
  readonly shape: Shape
  /** The keys that are listed by name, in the schema's order. */
  readonly keys: Set<string>
  /** Whether the schema refuses other keys. */
  readonly strict: boolean
  readonly defaults: [string, unknown][]
  readonly #choices: Choice[]
  /** Schemas that may not hold, but whose keys count as declared. */
  readonly #hints: DeclaredKeys[]
  readonly #named: Set<string>
  readonly #hasPatterns: boolean
  readonly tupleLength: number
  readonly #known = new Map<Place | undefined, Shape | undefined>()
  readonly #mentioned = new Map<Place | undefined, Shape | undefined>()

  constructor(shape: Shape, choices: Choice[], hints: DeclaredKeys[]) {
    const { parts } = shape
    const inner = [...choices.flatMap(({ layouts }) => layouts), ...hints]
    this.shape = shape
    this.#choices = choices
    this.#hints = hints
    this.keys = new Set([
      ...parts.flatMap((part) => Object.keys(part.properties ?? {})),
      ...inner.flatMap(({ keys }) => [...keys]),
    ])
    this.#named = new Set([
      ...parts.flatMap((part) => part.required ?? []),
      ...[...choices.flatMap(({ layouts, shared }) => (shared ? [] : layouts)), ...hints].flatMap(
        (one) => [...one.#named],
      ),
    ])
    this.#hasPatterns =
      parts.some((part) => part.patternProperties ?? part.propertyNames) ||
      inner.some((one) => one.#hasPatterns)
    this.tupleLength = Math.max(
      0,
      ...parts.map((part) => tupleOf(part)?.length ?? 0),
      ...inner.map((one) => one.tupleLength),
    )
    this.strict =
      parts.some((part) => part.additionalProperties === false) ||
      choices.some(({ layouts }) => layouts.length > 0 && layouts.every(({ strict }) => strict))

    const own = parts
      .flatMap((part) => Object.entries(part.properties ?? {}))
      .map(([key, node]): [string, unknown] => [key, shape.family.of(node).get('default')])
    const ofUnions = choices.flatMap(({ layouts, conditional }) =>
      conditional ? [] : (layouts[0]?.defaults ?? []),
    )
    this.defaults = [...own.filter(([, preset]) => preset !== undefined), ...ofUnions]
  }

  /** The shape of a key's value, or of an item. Undefined if it is undeclared. */
  at(place: Place): Shape | undefined {
    const known = this.#known.get(place)
    if (known) return known
    const isListed = typeof place === 'string' && this.lists(place)
    if (typeof place === 'string' && !isListed && this.#hasPatterns) return this.#find(place)
    // All other keys are alike, and so are all items past a tuple.
    const like =
      typeof place === 'number' ? Math.min(place, this.tupleLength) : isListed ? place : undefined
    if (!this.#known.has(like)) this.#known.set(like, this.#find(place))
    return this.#known.get(like)
  }

  /** As `at`, but all that is said of a place, even beside a branch that takes anything. */
  mentions(place: Place): Shape | undefined {
    const isListed = typeof place === 'number' ? place < this.tupleLength : this.keys.has(place)
    if (!isListed && typeof place === 'string' && this.#hasPatterns) return this.#declared(place)
    const like = isListed ? place : typeof place === 'number' ? -1 : undefined
    if (!this.#mentioned.has(like)) this.#mentioned.set(like, this.#declared(place))
    return this.#mentioned.get(like)
  }

  /** Whether the schema names a key. */
  lists(key: string): boolean {
    return this.keys.has(key) || this.#named.has(key)
  }

  /** Whether a key is declared only by branches that were not taken, so that nothing will check it. */
  isUnchecked(key: string): boolean {
    return (
      this.#hints.length > 0 &&
      !this.#isChecked(key) &&
      !this.#isTested(key) &&
      !this.isSilent('object')
    )
  }

  #isChecked(key: string): boolean {
    return (
      this.shape.parts.some(
        (part) =>
          listedAt(part, key).length > 0 ||
          part.additionalProperties ||
          part.required?.includes(key),
      ) || this.#choices.some(({ layouts }) => layouts.some((one) => one.#isChecked(key)))
    )
  }

  #isTested(key: string): boolean {
    return this.#hints.some(
      (one) =>
        one.#isTested(key) ||
        (one.lists(key) && this.shape.conditions.some(({ test }) => test === one.shape)),
    )
  }

  /** Whether any key that is not listed may be declared. */
  get isOpen(): boolean {
    return this.#hasPatterns || this.at('\0') !== undefined
  }

  requires(key: string): boolean {
    return this.#named.has(key)
  }

  /** Whether the schema says nothing of keys, or of items, so that any may be there. */
  isSilent(type: 'object' | 'array'): boolean {
    const { shape } = this
    const speaks = (part: SchemaObject): unknown =>
      type === 'array'
        ? (part.items ?? part.prefixItems ?? part.unevaluatedItems)
        : (part.properties ??
          part.patternProperties ??
          part.additionalProperties ??
          part.unevaluatedProperties)
    // Conditions close an object if both sides list keys, as a union's branches do. On the way out, one will do.
    const lists = (one: Shape): boolean => !!one.get('properties') || one.conditions.some(closes)
    const closes = (fork: Condition): boolean =>
      [fork.then, fork.else][shape.family.side === 'input' ? 'every' : 'some'](lists)
    const closed = type === 'object' && shape.conditions.some(closes)
    return (
      shape.takes(type) &&
      !closed &&
      shape.parts.every((part) => speaks(part) === undefined) &&
      this.#choices.every(
        ({ layouts, shared, conditional }) =>
          conditional || layouts[shared ? 'every' : 'some']((one) => one.isSilent(type)),
      )
    )
  }

  #find(place: Place): Shape | undefined {
    const { family } = this.shape
    const isKey = typeof place === 'string'
    if (isKey && !this.lists(place) && !this.#allowsName(place)) return undefined
    const declared = this.#declared(place)
    if (declared?.isNever) return undefined
    const isOpen = this.isSilent(isKey ? 'object' : 'array')
    // Beside a branch that takes anything, one that describes the key adds nothing.
    if (isOpen && !this.#choices.some(({ conditional }) => conditional)) return family.of(true)
    return declared ?? (isOpen || (isKey && this.#named.has(place)) ? family.of(true) : undefined)
  }

  #declared(place: Place): Shape | undefined {
    const { family, parts } = this.shape
    const nodes = parts.flatMap((part) => listedAt(part, place))
    for (const { layouts, shared } of this.#choices) {
      const found = layouts
        .map((one) => (shared ? one.at(place) : one.mentions(place)))
        .filter((one) => one && !one.isNever)
      if (found.length === 0 || (shared && found.length < layouts.length)) continue
      nodes.push(family.group('anyOf', found as Shape[]).node)
    }

    const rest = parts.flatMap((part) =>
      listedAt(part, place).length > 0 ? [] : (restAt(part, place) ?? []),
    )
    if (nodes.length > 0 || !rest.some(isNever))
      nodes.push(...rest.filter((node) => !isNever(node)))
    const hinted = this.#hints
      .flatMap((one) => one.mentions(place) ?? [])
      .filter((one) => !one.isNever)
    if (nodes.length === 0 && hinted.length > 0) return family.group('anyOf', hinted)

    const keyword = typeof place === 'string' ? 'unevaluatedProperties' : 'unevaluatedItems'
    if (nodes.length === 0 && rest.length === 0)
      nodes.push(...parts.flatMap((part) => part[keyword] || []))
    if (typeof place === 'number')
      hinted.push(...parts.flatMap(({ contains }) => (contains ? family.of(contains) : [])))
    if (nodes.length === 0) return hinted.length > 0 ? family.group('anyOf', hinted) : undefined
    return family.all(
      hinted.length > 0 ? [...nodes, family.group('x-restmap-maybe', hinted).node] : nodes,
    )
  }

  /** On the way in, a key that only breaks a pattern is left for the validator to refuse. */
  #allowsName(key: string): boolean {
    const { family, parts } = this.shape
    const own = parts.every(({ propertyNames }) => {
      const names = family.of(propertyNames ?? true)
      return (
        (family.side === 'input' && !names.get('enum')) ||
        !propertyNames ||
        new Matcher('text').fits(names, key)
      )
    })
    return (
      own &&
      this.#choices.every(
        ({ layouts }) => layouts.length === 0 || layouts.some((one) => one.#allowsName(key)),
      )
    )
  }
}
