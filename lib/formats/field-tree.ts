// Builds nested fields from names in the bracket syntax:
//
//   lines[0][sku]=A & tags[]=x & tags[]=y   ─►   { lines: [{ sku: 'A' }], tags: ['x', 'y'] }

import type { HttpError } from '../errors/http-error.js'
import { MalformedBody, MalformedUrl } from '../errors/refusals.js'
import { type Fields, isFields, setField } from '../support/objects.js'
import { type Limits, tooDeep, tooMany, withinDepth } from './depth.js'
import { quote } from './position.js'

type Holder = Fields | unknown[]

const BRACKETED = /^[^[\]]+(?:\[[^[\]]*\])+$/

/** Past this many, the keys of a name that nothing else shares are left until the end. */
const FEW_KEYS = 6

/** Such keys with their value. Built in one go from the inside, they cost a fraction. */
class Chain {
  constructor(
    readonly keys: string[],
    readonly value: unknown,
  ) {}

  build(): unknown {
    return this.keys.reduceRight((inner, key) => {
      if (key === '' || key === '0') return [inner]
      const fields: Fields = {}
      setField(fields, key, inner)
      return fields
    }, this.value)
  }
}

export interface FieldOptions {
  from: 'body' | 'query'
  limits: Required<Limits>
  /** Names whose brackets are part of one key, such as `page[size]`. */
  literalNames?: readonly string[]
}

export function malformed({ from }: FieldOptions, detail: string): HttpError {
  return from === 'body' ? new MalformedBody(detail) : new MalformedUrl(detail)
}

export class FieldTree {
  readonly #root: Fields = {}
  readonly #options: FieldOptions
  /** The places of the objects that have the key 0, and so may turn out to be lists. */
  readonly #numbered: [holder: Holder, key: string | number, depth: number][] = []
  readonly #chains: [holder: Fields, key: string][] = []
  #count = 0
  #longest = 0

  constructor(options: FieldOptions) {
    this.#options = options
  }

  add(name: string, value: unknown): void {
    const { fields, depth } = this.#options.limits
    if (++this.#count > fields) throw tooMany(fields)
    const path = this.#pathOf(name)
    if (path.length > depth) throw tooDeep(depth)
    this.#longest = Math.max(this.#longest, path.length)
    if (!this.#put(this.#root, path, value)) {
      throw malformed(
        this.#options,
        `The field ${quote(name)} clashes with an earlier one of another shape.`,
      )
    }
  }

  toFields(): Fields {
    for (const [holder, key] of this.#chains)
      if (holder[key] instanceof Chain) setField(holder, key, holder[key].build())
    // Only the indexes 0 to n-1 make a list. Any others are data (`score[2024]=3`), and stay keys.
    for (const [holder, key] of this.#numbered.sort((a, b) => b[2] - a[2])) {
      const fields = (holder as Fields)[key] as Fields
      const keys = Object.keys(fields)
      if (keys.at(-1) === String(keys.length - 1))
        setField(
          holder as Fields,
          String(key),
          keys.map((index) => fields[index]),
        )
    }
    // A repeated name makes a list, one level more than it has keys. Only a body counts that level.
    const { from, limits } = this.#options
    const mayBeTooDeep = from === 'body' && this.#longest >= limits.depth
    return mayBeTooDeep ? withinDepth(this.#root, limits.depth) : this.#root
  }

  #pathOf(name: string): string[] {
    if (!name.endsWith(']') || !BRACKETED.test(name)) return [name]
    const literal = this.#options.literalNames?.find((one) => name.startsWith(one))
    return keysOfName(name, literal?.length ?? name.indexOf('['))
  }

  /** Another name leads into a chain, so its first key becomes a holder like any other. */
  #unroll(holder: Fields, key: string, depth: number): void {
    const { keys, value } = holder[key] as Chain
    const spare: Fields = {}
    const numbered = this.#numbered.length
    this.#put(spare, [key, ...keys], value, depth, spare)
    setField(holder, key, spare[key])
    for (const place of this.#numbered.slice(numbered)) if (place[0] === spare) place[0] = holder
  }

  /** Returns false if something of another shape is in the way. */
  #put(node: unknown, path: string[], value: unknown, depth = 0, unrolling?: Fields): boolean {
    let holder: Holder | undefined
    let place: string | number = ''
    for (let at = 0; ; at++) {
      const key = path[at]!
      const isLeaf = at === path.length - 1
      if (key === '' && at > 0) {
        if (!Array.isArray(node)) return false
        if (isLeaf) return node.push(value) > 0
        // As in Rails, `a[][x]=1&a[][y]=2` fills one item until a key comes again.
        if (!hasRoom(node.at(-1), path, at + 1)) node.push(holderFor(path, at + 1))
        holder = node
        place = node.length - 1
      } else {
        if (!isFields(node)) return false
        if (node[key] instanceof Chain) this.#unroll(node, key, depth + at)
        if (!Object.hasOwn(node, key)) {
          if (key === '0' && holder) this.#numbered.push([holder, place, depth + at])
          // Within a list, `hasRoom` has to see the keys.
          if (path.length - at > FEW_KEYS && path.lastIndexOf('', at) < 1 && node !== unrolling) {
            this.#chains.push([node, key])
            setField(node, key, new Chain(path.slice(at + 1), value))
            return true
          }
          setField(node, key, isLeaf ? value : holderFor(path, at + 1))
          if (isLeaf) return true
        } else if (!Array.isArray(node[key]) && !isFields(node[key]))
          setField(node, key, [node[key]])
        if (isLeaf) return Array.isArray(node[key]) && node[key].push(value) > 0
        holder = node
        place = key
      }
      node = (holder as Fields)[place]
    }
  }
}

/** @param end where the first key ends */
function keysOfName(name: string, end: number): string[] {
  const keys = [name.slice(0, end)]
  for (let start = end + 1; start < name.length; start = end + 2)
    keys.push(name.slice(start, (end = name.indexOf(']', start))))
  return keys
}

function holderFor(path: string[], at: number): Holder {
  return path[at] === '' ? [] : {}
}

function hasRoom(node: unknown, path: string[], at: number): boolean {
  if (path[at] === '') return Array.isArray(node)
  if (!isFields(node) || at === path.length) return false
  return !Object.hasOwn(node, path[at]!) || hasRoom(node[path[at]!], path, at + 1)
}
