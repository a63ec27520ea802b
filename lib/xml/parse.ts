// The full lane: any XML 1.0 document, checked for well-formedness and read by fast-xml-parser.

import { XMLParser } from 'fast-xml-parser'
import { type Element, resolve } from './syntax.js'
import { wellFormedRoot } from './well-formed.js'

/** A node as `preserveOrder` gives it: one key for its name, and `:@` for its attributes. */
interface Node {
  [name: string]: Node[] | string | Record<string, string>
}

// Every option here turns off something that would alter the data.
const parser = new XMLParser({
  preserveOrder: true,
  ignoreAttributes: false,
  attributeNamePrefix: '',
  parseTagValue: false,
  trimValues: false,
  processEntities: false,
  cdataPropName: '#cdata',
  maxNestedTags: Infinity,
  jPath: false,
})

// The parser refuses or renames `constructor`, `toString` and the like, and splits a name at
// U+1680 and U+FEFF. So it is shown each name in a disguise.
const disguise = (name: string): string => `$${name.replace(/[\u1680\uFEFF]/g, encodeURIComponent)}`
const reveal = (name: string): string => decodeURIComponent(name.slice(1))

/** The root element. Line ends must be `\n`. */
export function parse(xml: string, depth: number): Element {
  const [root] = parser.parse(wellFormedRoot(xml, depth, disguise)) as Node[]
  return toElement(root!)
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
  }
  for (const child of node[key] as Node[]) {
    if ('#text' in child) element.text += resolve(child['#text'] as string)!
    else if ('#cdata' in child) element.text += (child['#cdata'] as Node[])[0]!['#text'] as string
    else (element.children ??= []).push(toElement(child))
  }
  return element
}
