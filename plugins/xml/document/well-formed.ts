// Checks a document against the grammar of XML 1.0. fast-xml-parser and its validator let many
// malformed documents through, and trip over some well-formed prologs and processing instructions.

import { MalformedBody } from '../../../lib/errors/refusals.js'
import { tooDeep } from '../../../lib/formats/depth.js'
import { position, quote } from '../../../lib/formats/position.js'
import { DECLARATION, NAME_PART, NAME_START, NOT_A_CHAR, referent } from './syntax.js'

const ASTRAL = '\\u{10000}-\\u{EFFFF}'
const PUBLIC_ID = '-()+,./:=?;!*#@$_% \\na-zA-Z0-9'
const SPACE = /[ \t\n]+/y

const NAME = new RegExp(`[:${NAME_START}${ASTRAL}][${NAME_PART}:${ASTRAL}]*`, 'uy')
const EXTERNAL_ID = new RegExp(
  `(?:SYSTEM|PUBLIC[ \\t\\n]+(?:"[${PUBLIC_ID}']*"|'[${PUBLIC_ID}]*'))[ \\t\\n]+(?:"[^"]*"|'[^']*')`,
  'y',
)
const QUOTED = /"[^"<]*|'[^'<]*/y
const TEXT = /[^<]*/y

/**
 * The root element alone, without comments and processing instructions, or a 400 that says where
 * the document goes wrong. Line ends must be `\n`. `spell` writes each name.
 */
export function wellFormedRoot(
  xml: string,
  depth: number,
  spell: (name: string) => string,
): string {
  return new Grammar(xml, depth, spell).document()
}

class Grammar {
  readonly #xml: string
  readonly #depth: number
  readonly #spell: (name: string) => string
  readonly #open: string[] = []
  readonly #kept: string[] = []
  #at = 0

  constructor(xml: string, depth: number, spell: (name: string) => string) {
    this.#xml = xml
    this.#depth = depth
    this.#spell = spell
  }

  document(): string {
    const bad = NOT_A_CHAR.exec(this.#xml)
    if (bad) {
      const point = bad[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')
      this.#fail(`the character U+${point} is not allowed in XML`, bad.index)
    }
    if (!this.#match(DECLARATION) && /^<\?xml[\s?]/.test(this.#xml)) {
      this.#fail(
        'the XML declaration must give version="1.0", then optionally encoding and standalone',
      )
    }
    this.#misc()
    if (this.#take('<!DOCTYPE')) this.#doctype()
    this.#misc()
    this.#expect('<', 'the root element')
    this.#startTag()
    while (this.#open.length > 0) this.#content()
    this.#misc()
    if (this.#at < this.#xml.length) this.#fail('only comments may follow the one root element')
    return this.#kept.join('')
  }

  #misc(): void {
    while (this.#match(SPACE) || this.#comment() || this.#instruction());
  }

  #doctype(): void {
    if (!this.#match(SPACE)) this.#fail('expected a space')
    this.#name()
    if (this.#match(SPACE) && this.#match(EXTERNAL_ID)) this.#match(SPACE)
    if (this.#xml[this.#at] === '[') this.#fail('a DOCTYPE with an internal subset is not accepted')
    this.#expect('>')
  }

  #comment(): boolean {
    if (!this.#take('<!--')) return false
    this.#until('--', 'comment')
    if (!this.#take('>')) this.#fail('"--" is not allowed inside a comment', this.#at - 2)
    return true
  }

  #instruction(): boolean {
    const start = this.#at
    if (!this.#take('<?')) return false
    if (this.#name().toLowerCase() === 'xml') {
      this.#fail('the XML declaration must be the very first thing, and in lower case', start)
    }
    if (this.#match(SPACE)) this.#until('?>', 'processing instruction')
    else this.#expect('?>')
    return true
  }

  #content(): void {
    const start = this.#at
    const text = this.#match(TEXT)!
    if (text.includes(']]>'))
      this.#fail('"]]>" must be written "]]&gt;"', start + text.indexOf(']]>'))
    this.#references(text, start)
    // A comment may be all that keeps "]]" from a ">".
    if (text !== '') this.#kept.push(text.includes('>') ? text.replaceAll('>', '&gt;') : text)

    if (this.#take('</')) this.#endTag()
    else if (this.#take('<![CDATA['))
      this.#kept.push(`<![CDATA[${this.#until(']]>', 'CDATA section')}]]>`)
    else if (this.#comment() || this.#instruction()) return
    else if (this.#take('<')) this.#startTag()
    else this.#fail(`the document ends before ${quote(this.#open.at(-1)!)} is closed`)
  }

  #startTag(): void {
    // Text sits one element below the deepest object.
    if (this.#open.length > this.#depth) throw tooDeep(this.#depth)
    const name = this.#name()
    let seen: Set<string> | undefined
    this.#kept.push(`<${this.#spell(name)}`)
    while (this.#match(SPACE) && !'/>'.includes(this.#xml[this.#at] ?? '>'))
      this.#attribute((seen ??= new Set()))
    if (this.#take('/>')) return void this.#kept.push('/>')
    this.#expect('>')
    this.#kept.push('>')
    this.#open.push(name)
  }

  #attribute(seen: Set<string>): void {
    const name = this.#name()
    if (seen.has(name))
      this.#fail(`the attribute ${quote(name)} is repeated`, this.#at - name.length)
    seen.add(name)
    this.#match(SPACE)
    this.#expect('=')
    this.#match(SPACE)
    const start = this.#at
    const quoted = this.#match(QUOTED) ?? this.#fail("an attribute's value must be in quotes")
    this.#expect(quoted[0]!, 'the closing quote ("<" must be written "&lt;")')
    this.#references(quoted, start)
    this.#kept.push(` ${this.#spell(name)}=${quoted.replace(/[\t\n]/g, ' ')}${quoted[0]}`)
  }

  #endTag(): void {
    const start = this.#at
    const name = this.#name()
    const open = this.#open.pop()!
    if (name !== open)
      this.#fail(`expected the end of ${quote(open)}, not of ${quote(name)}`, start)
    this.#match(SPACE)
    this.#expect('>')
    this.#kept.push(`</${this.#spell(name)}>`)
  }

  #references(text: string, offset: number): void {
    if (!text.includes('&')) return
    for (const { 0: whole, 1: name, 2: end, index } of text.matchAll(/&([^\s&;]*)(;?)/g)) {
      if (!end) this.#fail('a lone "&" must be written "&amp;"', offset + index)
      if (!referent(name!))
        this.#fail(`${quote(whole)} is not a reference that XML defines`, offset + index)
    }
  }

  #name(): string {
    return this.#match(NAME) ?? this.#fail('expected a name')
  }

  #match(pattern: RegExp): string | undefined {
    const start = (pattern.lastIndex = this.#at)
    return pattern.test(this.#xml)
      ? this.#xml.slice(start, (this.#at = pattern.lastIndex))
      : undefined
  }

  #take(text: string): boolean {
    const found = this.#xml.startsWith(text, this.#at)
    if (found) this.#at += text.length
    return found
  }

  #expect(text: string, what = `"${text}"`): void {
    if (!this.#take(text)) this.#fail(`expected ${what}`)
  }

  #until(closer: string, what: string): string {
    const start = this.#at
    const end = this.#xml.indexOf(closer, start)
    if (end === -1) this.#fail(`this ${what} is never closed`)
    this.#at = end + closer.length
    return this.#xml.slice(start, end)
  }

  #fail(problem: string, at = this.#at): never {
    throw new MalformedBody(`Malformed XML at ${position(this.#xml, at)}: ${problem}.`)
  }
}
