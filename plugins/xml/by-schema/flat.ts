// The commonest element by far is a flat record: scalar children and attributes, with no namespace
// of their own. Reading and writing one here, past the general rules, buys XML by schema a quarter.
// Both give up at anything else.

import { decimal } from '../../../lib/formats/numbers.js'
import { escapeAttribute, escapeText } from '../document/escape.js'
import type { Element } from '../document/syntax.js'
import type { Fields } from '../../../lib/support/objects.js'

interface Slot {
  key: string
  index: number
  isAttribute: boolean
  /** What is written before and after its text. */
  open: string
  close: string
}

export class FlatRecord {
  readonly #slots: Slot[]
  readonly #attributes = new Map<string, Slot>()
  readonly #children = new Map<string, Slot>()

  /** @param fields each with its key, its name and whether it is an attribute */
  constructor(fields: [key: string, name: string, isAttribute: boolean][]) {
    this.#slots = fields.map(([key, name, isAttribute], index) => {
      const [open, close] = isAttribute ? [` ${name}="`, '"'] : [`<${name}>`, `</${name}>`]
      const slot = { key, index, isAttribute, open, close }
      ;(isAttribute ? this.#attributes : this.#children).set(name, slot)
      return slot
    })
  }

  /** Only an element that has every field once, and nothing else. */
  read({ attributes = [], children = [] }: Element): Fields | undefined {
    const slots = this.#slots
    if (attributes.length / 2 + children.length !== slots.length) return undefined
    const texts = new Array<string | undefined>(slots.length)
    for (let i = 0; i < attributes.length; i += 2) {
      const slot = this.#attributes.get(attributes[i]!)
      if (!slot) return undefined
      texts[slot.index] = attributes[i + 1]
    }
    for (const child of children) {
      const slot = this.#children.get(child.name)
      if (!slot || child.attributes || child.children || texts[slot.index] !== undefined)
        return undefined
      texts[slot.index] = child.text
    }
    const fields: Fields = {}
    for (const { key, index } of slots) fields[key] = texts[index]
    return fields
  }

  /** Only a value whose every field is there, and is a number or some text. */
  write(fields: Fields, draft: { attributes: string; content: string }): boolean {
    if (Object.keys(fields).length !== this.#slots.length) return false
    let [attributes, content] = ['', '']
    for (const { key, isAttribute, open, close } of this.#slots) {
      const value = fields[key]
      const isText = typeof value === 'string' && value !== ''
      if (!isText && !Number.isFinite(value)) return false
      const text = !isText
        ? decimal(value as number)
        : isAttribute
          ? escapeAttribute(value)
          : escapeText(value)
      if (isAttribute) attributes += open + text + close
      else content += open + text + close
    }
    draft.attributes += attributes
    draft.content += content
    return true
  }
}
