// What a shape declares inside a list or an object, once its forks are settled.
//
//   { properties: { id }, additionalProperties: Tag }   ─►   at('id'): id     at('other'): Tag

import {
  isNever,
  listedAt,
  type Place,
  restAt,
  type SchemaObject,
  speaksOfKeys,
  tupleOf,
} from './keywords.js'
import { Matcher } from './matcher.js'
import type { Condition, Shape } from './shape.js'

/** The branches of a fork that count. */
export interface Choice {
  branches: DeclaredKeys[]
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
    const inner = [...choices.flatMap(({ branches }) => branches), ...hints]
    this.shape = shape
    this.#choices = choices
    this.#hints = hints
    this.keys = new Set([
      ...parts.flatMap((part) => Object.keys(part.properties ?? {})),
      ...inner.flatMap(({ keys }) => [...keys]),
    ])
    this.#named = new Set([
      ...parts.flatMap((part) => part.required ?? []),
      ...[...choices.flatMap(({ branches, shared }) => (shared ? [] : branches)), ...hints].flatMap(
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
      choices.some(({ branches }) => branches.length > 0 && branches.every(({ strict }) => strict))

    const own = parts
      .flatMap((part) => Object.entries(part.properties ?? {}))
      .map(([key, node]): [string, unknown] => [key, shape.family.of(node).get('default')])
    const ofUnions = choices.flatMap(({ branches, conditional }) =>
      conditional ? [] : (branches[0]?.defaults ?? []),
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

  /** Every key that the schema names. */
  get names(): string[] {
    return [...new Set([...this.keys, ...this.#named])]
  }

  get hasHints(): boolean {
    return this.#hints.length > 0
  }

  /** Whether the value fitted no branch, so that only what several have in common is declared. */
  get isUnsure(): boolean {
    return this.#choices.some(
      ({ branches, shared }) =>
        (shared && branches.length > 1) || branches.some((one) => one.isUnsure),
    )
  }

  /** Whether a key is declared only by branches that were not taken, so that nothing will check it. */
  isUnchecked(key: string): boolean {
    return !this.#isChecked(key) && !this.#isTested(key) && !this.isSilent('object')
  }

  #isChecked(key: string): boolean {
    return (
      this.shape.parts.some(
        (part) =>
          listedAt(part, key).length > 0 ||
          part.additionalProperties ||
          part.required?.includes(key),
      ) || this.#choices.some(({ branches }) => branches.some((one) => one.#isChecked(key)))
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
    if (!shape.takes(type)) return false
    if (type === 'array' ? shape.parts.some(speaksOfItems) : closesObjects(shape)) return false
    return this.#choices.every(({ branches, shared, conditional }) => {
      const isSilent = (one: DeclaredKeys): boolean => one.isSilent(type)
      return conditional || (shared ? branches.every(isSilent) : branches.some(isSilent))
    })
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
    for (const { branches, shared } of this.#choices) {
      const found = branches
        .map((one) => (shared ? one.at(place) : one.mentions(place)))
        .filter((one) => one && !one.isNever)
      if (found.length === 0 || (shared && found.length < branches.length)) continue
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
        ({ branches }) => branches.length === 0 || branches.some((one) => one.#allowsName(key)),
      )
    )
  }
}

function speaksOfItems({ items, prefixItems, unevaluatedItems }: SchemaObject): boolean {
  return (items ?? prefixItems ?? unevaluatedItems) !== undefined
}

function closesObjects({ family, parts, conditions }: Shape): boolean {
  const isInput = family.side === 'input'
  // Conditions close an object if both sides list keys, as a union's branches do. On the way out, one will do.
  const lists = (one: Shape): boolean => !!one.get('properties') || one.conditions.some(closes)
  const closes = (fork: Condition): boolean =>
    isInput ? lists(fork.then) && lists(fork.else) : lists(fork.then) || lists(fork.else)
  // On the way in, the validator refuses the keys of an object that may have none.
  const isEmpty = !isInput && parts.some((part) => part.maxProperties === 0)
  return isEmpty || parts.some(speaksOfKeys) || conditions.some(closes)
}
