// Builds nested fields from names in the bracket syntax, such as `lines[0][sku]`.

import type { HttpError } from '../errors/http-error.js'
import { LimitExceeded } from '../errors/refusals.js'
import { type Fields, setField } from '../support/objects.js'
import { type Limits, tooDeep } from './depth.js'
import { quote } from './position.js'

/** Text, or whatever else a multipart field holds. */
type Leaf = string | { value: unknown }
type Node = Leaf | Node[] | Map<string, Node>

const BRACKETED = /^[^[\]]+(?:\[[^[\]]*\])+$/

export class FieldTree {
  readonly #root = new Map<string, Node>()
  readonly #limits: Required<Limits>
  readonly #Malformed: new (detail: string) => HttpError
  #count = 0

  constructor(limits: Required<Limits>, Malformed: new (detail: string) => HttpError) {
    this.#limits = limits
    this.#Malformed = Malformed
  }

  add(name: string, value: unknown): void {
    const { fields, depth } = this.#limits
    if (++this.#count > fields) throw new LimitExceeded(`The input has more than ${fields} fields.`)
    const path = BRACKETED.test(name) ? name.replaceAll(']', '').split('[') : [name]
    if (path.length > depth) throw tooDeep(depth)
    if (!put(this.#root, path, 0, typeof value === 'string' ? value : { value })) {
      throw new this.#Malformed(
        `The field ${quote(name)} clashes with an earlier one of another shape.`,
      )
    }
  }

  toFields(): Fields {
    return toFields(this.#root)
  }
}

const isBranch = (node: Node): node is Node[] | Map<string, Node> =>
  Array.isArray(node) || node instanceof Map

/** Puts a value at `path[at…]` below a node. Returns false if something of another shape is there. */
function put(node: Node, path: string[], at: number, value: Leaf): boolean {
  const key = path[at]!
  const isLeaf = at === path.length - 1
  const fresh = (): Node => (path[at + 1] === '' ? [] : new Map())

  if (key === '' && at > 0) {
    if (!Array.isArray(node)) return false
    if (isLeaf) return node.push(value) > 0
    // As in Rails, `a[][x]=1&a[][y]=2` fills one item until a key comes again.
    if (!hasRoom(node.at(-1), path, at + 1)) node.push(fresh())
    return put(node.at(-1)!, path, at + 1, value)
  }

  if (!(node instanceof Map)) return false
  let child = node.get(key)
  if (child === undefined) {
    node.set(key, (child = isLeaf ? value : fresh()))
    if (isLeaf) return true
  } else if (!isBranch(child)) node.set(key, (child = [child]))
  if (isLeaf) return Array.isArray(child) && child.push(value) > 0
  return put(child, path, at + 1, value)
}

function hasRoom(node: Node | undefined, path: string[], at: number): boolean {
  if (path[at] === '') return Array.isArray(node)
  if (!(node instanceof Map) || at === path.length) return false
  return !node.has(path[at]!) || hasRoom(node.get(path[at]!), path, at + 1)
}

function toFields(node: Map<string, Node>): Fields {
  const fields: Fields = {}
  for (const [key, child] of node) setField(fields, key, toValue(child))
  return fields
}

function toValue(node: Node): unknown {
  if (!isBranch(node)) return typeof node === 'string' ? node : node.value
  if (Array.isArray(node)) return node.map(toValue)
  // Only the indexes 0 to n-1 make a list. Any others are data (`score[2024]=3`), and stay keys.
  const items = Array.from({ length: node.size }, (_, index) => node.get(String(index)))
  return items.includes(undefined) ? toFields(node) : (items as Node[]).map(toValue)
}
