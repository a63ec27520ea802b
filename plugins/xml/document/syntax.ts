// The productions of XML 1.0 (fifth edition) that reading and writing share.

/** An element, as either lane of the reader hands it to the dialect's rules. */
export interface Element {
  name: string
  /** Names and values in turn. */
  attributes: string[] | undefined
  children: Element[] | undefined
  /** All the text directly inside it, with references resolved. */
  text: string
  /** The part of that text that stood in CDATA sections, if there were any. */
  cdata: string | undefined
}

/** Name characters of the basic plane, without the colon, as the inside of a character class. */
export const NAME_START =
  'A-Z_a-z\\xC0-\\xD6\\xD8-\\xF6\\xF8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u200C-\\u200D' +
  '\\u2070-\\u218F\\u2C00-\\u2FEF\\u3001-\\uD7FF\\uF900-\\uFDCF\\uFDF0-\\uFFFD'
export const NAME_PART = `\\u0300-\\u036F${NAME_START}.0-9\\xB7\\u203F\\u2040\\-`

export const NOT_A_CHAR = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u

const S = '[ \\t\\r\\n]'
const pseudoAttribute = (name: string, value: string): string =>
  `${S}+${name}${S}*=${S}*(?:"${value}"|'${value}')`

export const DECLARATION = new RegExp(
  `<\\?xml${pseudoAttribute('version', '1\\.\\d+')}` +
    `(?:${pseudoAttribute('encoding', '[A-Za-z][\\w.-]*')})?` +
    `(?:${pseudoAttribute('standalone', '(?:yes|no)')})?${S}*\\?>`,
  'y',
)

export function isBlank(text: string): boolean {
  for (let i = 0; i < text.length; i++) if (text.charCodeAt(i) > 0x20) return false
  return true
}

const ENTITIES = new Map([
  ['amp', '&'],
  ['lt', '<'],
  ['gt', '>'],
  ['quot', '"'],
  ['apos', "'"],
])

/** The character for what stands between `&` and `;`, if XML defines one. */
export function referent(name: string): string | undefined {
  if (!name.startsWith('#')) return ENTITIES.get(name)
  if (!/^#(?:\d+|x[\da-fA-F]+)$/.test(name)) return undefined
  const point = Number(`0${name.slice(1)}`)
  const char = point <= 0x10ffff ? String.fromCodePoint(point) : '\0'
  return NOT_A_CHAR.test(char) ? undefined : char
}

/** A text with its references resolved, once. Undefined if one of them is bad. */
export function resolve(text: string): string | undefined {
  let resolved = ''
  let from = 0
  for (let start = text.indexOf('&'); start !== -1; start = text.indexOf('&', from)) {
    const end = text.indexOf(';', start)
    const char = end === -1 ? undefined : referent(text.slice(start + 1, end))
    if (char === undefined) return undefined
    resolved += text.slice(from, start) + char
    from = end + 1
  }
  return from === 0 ? text : resolved + text.slice(from)
}

export function addCdata(element: Element, text: string): void {
  element.text += text
  element.cdata = (element.cdata ?? '') + text
}
