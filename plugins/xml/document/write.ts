import type { ListWriter } from '../../../lib/formats/offer.js'
import { type Fields, jsonView } from '../../../lib/support/objects.js'
import { escapeText } from './escape.js'
import { joined } from './joined.js'
import { remembering, toName } from './names.js'

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
/** The tags for one name, each built once: joining strings is most of the cost of writing. */
class Tags {
  readonly #name: string
  readonly #typed: (string | undefined)[] = []
  #open: string | undefined
  #close: string | undefined
  #nil: string | undefined

  constructor(name: string) {
    this.#name = name
  }

  get open(): string {
    return (this.#open ??= `<${this.#name}>`)
  }

  get close(): string {
    return (this.#close ??= `</${this.#name}>`)
  }

  get nil(): string {
    return (this.#nil ??= `<${this.#name} nil="true"/>`)
  }

  typed(type: number): string {
    return (this.#typed[type] ??= `<${this.#name} type="${TYPES[type]}">`)
  }
}

const TYPES = ['integer', 'float', 'boolean', 'string', 'array', 'hash']
const [INTEGER, FLOAT, BOOLEAN, STRING, ARRAY, HASH] = [0, 1, 2, 3, 4, 5]

const [ITEM, OBJECT] = [new Tags('item'), new Tags('object')]

export interface XmlWriter {
  (value: unknown, root?: string): string
  list(root?: string): ListWriter
}

/** Makes the function that writes a value so that reading it gives what JSON would have. */
export function xmlWriter(dasherize = false): XmlWriter {
  const tagsOf = remembering((key) => new Tags(toName(key, dasherize)))

  /** Empty for what JSON leaves out: undefined, a function or a symbol. */
  function element(tags: Tags, value: unknown, items: Tags): string {
    switch (typeof value) {
      case 'string':
        return (value === '' ? tags.typed(STRING) : tags.open + escapeText(value)) + tags.close
      case 'number':
        if (!Number.isFinite(value)) return tags.nil
        return (
          (Number.isSafeInteger(value) ? tags.typed(INTEGER) : tags.typed(FLOAT)) +
          value +
          tags.close
        )
      case 'boolean':
        return tags.typed(BOOLEAN) + value + tags.close
      case 'bigint':
        return tags.open + value + tags.close
      case 'object':
        if (value === null) return tags.nil
        return Array.isArray(value) ? list(tags, value, items) : hash(tags, value as Fields)
      default:
        return ''
    }
  }

  function list(tags: Tags, values: unknown[], items: Tags): string {
    const write = (value: unknown, index: number): string =>
      element(items, jsonView(value, index), ITEM) || items.nil
    return tags.typed(ARRAY) + joined(values, write) + tags.close
  }

  function hash(tags: Tags, fields: Fields): string {
    const xml = joined(Object.keys(fields), (key) =>
      element(tagsOf(key), jsonView(fields[key], key), ITEM),
    )
    return (xml === '' ? tags.typed(HASH) : tags.open + xml) + tags.close
  }

  writeXml.list = (root?: string): ListWriter => {
    const [tags, items] = [tagsOf(root ?? 'objects'), root === undefined ? OBJECT : ITEM]
    const item = (value: unknown): string => element(items, jsonView(value, ''), ITEM) || items.nil
    return { open: XML_DECLARATION + tags.typed(ARRAY), item, close: tags.close }
  }
  return writeXml

  function writeXml(value: unknown, root?: string): string {
    const view = jsonView(value, '')
    const tags = tagsOf(root ?? (Array.isArray(view) ? 'objects' : 'hash'))
    return XML_DECLARATION + (element(tags, view, root === undefined ? OBJECT : ITEM) || tags.nil)
  }
}
