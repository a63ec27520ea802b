// The full lane: any XML 1.0 document, checked for well-formedness and read by fast-xml-parser.

import type { XMLParser } from 'fast-xml-parser'
import { APOLOGY, errorFor } from '../../../lib/errors/convert.js'
import { andThen, type Eventually } from '../../../lib/support/eventually.js'
import { scan } from './scan.js'
import { addCdata, type Element, resolve } from './syntax.js'
import { wellFormedRoot } from './well-formed.js'

/** A node as `preserveOrder` gives it: one key for its name, and `:@` for its attributes. */
interface Node {
  [name: string]: Node[] | string | Record<string, string>
}

// Every option here turns off something that would alter the data.
const OPTIONS = {
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  parseTagValue: false,
  trimValues: false,
  processEntities: false,
  cdataPropName: '#cdata',
  maxNestedTags: Infinity,
  jPath: false,
}

let parser: XMLParser | undefined

/** Most apps never leave the fast lane, and are spared the library's memory and loading time. */
async function loadParser(): Promise<XMLParser> {
  const library = await import('fast-xml-parser').catch((cause: unknown) => {
    throw errorFor(500, APOLOGY, { cause })
  })
  return (parser ??= new library.XMLParser(OPTIONS))
}

// The parser refuses or renames `constructor`, `toString` and the like, and splits a name at
// U+1680 and U+FEFF. So it is shown each name in a disguise.
const disguise = (name: string): string => `$${name.replace(/[\u1680\uFEFF]/g, encodeURIComponent)}`
const reveal = (name: string): string => decodeURIComponent(name.slice(1))

// On many small elements, the library takes over twenty times as long as the fast lane.
const LONGEST_FOR_THE_LIBRARY = 65_536

/** The root element, at once after the first document. Line ends must be `\n`. */
export function parse(xml: string, depth: number): Eventually<Element> {
  // The check leaves only the root, tidied, and the fast lane can read any such text.
  if (xml.length > LONGEST_FOR_THE_LIBRARY)
    return scan(wellFormedRoot(xml, depth, String), Infinity, true)!
  const root = wellFormedRoot(xml, depth, disguise)
  return andThen(parser ?? loadParser(), (loaded) => toElement((loaded.parse(root) as Node[])[0]!))
}

function toElement(node: Node): Element {
  const key = Object.keys(node)[0]!
  const attributes = node[':@'] as Record<string, string> | undefined
  const element: Element = {
    name: reveal(key),
    attributes:
      attributes &&
      Object.entries(attributes).flatMap(([name, text]) => [reveal(name), resolve(text)!]),
    children: undefined,
    text: '',
    cdata: undefined,
  }
  for (const child of node[key] as Node[]) {
    if ('#text' in child) element.text += resolve(child['#text'] as string)!
    else if ('#cdata' in child)
      addCdata(element, (child['#cdata'] as Node[])[0]!['#text'] as string)
    else (element.children ??= []).push(toElement(child))
  }
  return element
}
