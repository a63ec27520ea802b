import { andThen } from '../../support/eventually.js'
import { note } from '../notes.js'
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
  read(root: Element): unknown
}

export function xmlReader({ unwrap = ['hash'], dasherize = false }: ReadOptions = {}): (
  text: string,
  depth: number,
  bySchema?: SchemaReader,
) => unknown {
  const keyFor = remembering((name) => toKey(name, dasherize))
  const wrappers = typeof unwrap === 'boolean' ? [] : unwrap.map(keyFor)

  function toBody(root: Element, bySchema?: SchemaReader): unknown {
    const key = keyFor(root.name)
    const isWrapper = unwrap === true || wrappers.includes(key) || (!!bySchema && key === 'hash')
    if (bySchema && (bySchema.takes(root) || !['hash', 'objects', ...wrappers].includes(key)))
      return bySchema.read(root)
    const dialect = new Dialect(keyFor)
    if (isWrapper) {
      const value = dialect.value(root)
      return value === EMPTY || (typeof value === 'string' && isBlank(value)) ? {} : value
    }
    const fields = dialect.fields([root])
    note(fields).isDocument = true
    return key === 'objects' && Array.isArray(fields.objects) ? fields.objects : fields
  }

  return function readXml(text, depth, bySchema) {
    const xml = text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text
    return andThen(scan(xml, depth) ?? parse(xml, depth), (root) => toBody(root, bySchema))
  }
}
