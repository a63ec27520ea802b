import { withinDepth } from '../../../lib/formats/depth.js'
import { andThen } from '../../../lib/support/eventually.js'
import type { Fields } from '../../../lib/support/objects.js'
import { attributeNamed, elementNamed, type Markup } from '../../schemas/markup.js'
import { Dialect, EMPTY } from './dialect.js'
import { remembering, toKey } from './names.js'
import { parse } from './parse.js'
import { scan } from './scan.js'
import { type Element, isBlank } from './syntax.js'

export interface ReadOptions {
  /** The root names whose children are the body, or `true` for any. Default `['hash']`. */
  unwrap?: readonly string[] | boolean
  /** Reads `first-name` as `first_name`, and writes it back so. */
  dasherize?: boolean
}

/** Reads a document by a schema's own `xml` keywords. */
export interface SchemaReader {
  /** Whether a root element has a name of the schema's. */
  takes(root: Element): boolean
  /** Refuses any other root. */
  read(root: Element, markup: Markup): unknown
}

/** What is given where a schema is going to check the body. */
export interface ForSchema {
  reader: SchemaReader | undefined
  /** Gets what the dialect's data does not show. */
  markup: Markup
}

type Names = Map<unknown, string>

export type XmlReader = (text: string, depth: number, schema?: ForSchema) => unknown

export function xmlReader({ unwrap = ['hash'], dasherize = false }: ReadOptions = {}): XmlReader {
  const keyFor = remembering((name) => toKey(name, dasherize))
  const wrappers = typeof unwrap === 'boolean' ? [] : unwrap.map(keyFor)

  function toBody(root: Element, depth: number, schema: ForSchema | undefined): unknown {
    const { reader, markup } = schema ?? {}
    const key = keyFor(root.name)
    if (reader && (reader.takes(root) || !['hash', 'objects', ...wrappers].includes(key)))
      return withinDepth(reader.read(root, markup!), depth)

    if (markup) markup.isDialect = true
    markup?.nameBy(() => {
      const names = namesIn(root, keyFor, new Map())
      return (path) => names.get(path.findLast((step) => typeof step === 'string'))
    })
    const dialect = new Dialect(keyFor, markup)
    const isWrapper = unwrap === true || wrappers.includes(key) || (reader && key === 'hash')
    const body = isWrapper
      ? unwrapped(dialect.value(root))
      : keyed(dialect.fields([root]), key, markup)
    // An element makes at most two levels: a list of its like, and its own fields.
    return 2 * dialect.deepest + 2 > depth ? withinDepth(body, depth) : body
  }

  return function readXml(text, depth, schema) {
    const xml = text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text
    return andThen(scan(xml, depth) ?? parse(xml, depth), (root) => toBody(root, depth, schema))
  }
}

/** Fitting may move the dialect's values, as out of a list's wrapper, so they are named by key alone. */
function namesIn(element: Element, keyFor: (name: string) => string, all: Names): Names {
  const { name, attributes = [], children = [] } = element
  all.set(keyFor(name), elementNamed(name))
  for (let i = 0; i < attributes.length; i += 2)
    all.set(keyFor(attributes[i]!), attributeNamed(attributes[i]!, name))
  for (const child of children) namesIn(child, keyFor, all)
  return all
}

function unwrapped(value: unknown): unknown {
  return value === EMPTY || (typeof value === 'string' && isBlank(value)) ? {} : value
}

function keyed(fields: Fields, root: string, markup: Markup | undefined): unknown {
  if (markup) markup.mark(fields).isDocument = true
  return root === 'objects' && Array.isArray(fields.objects) ? fields.objects : fields
}
