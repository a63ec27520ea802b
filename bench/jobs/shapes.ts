// Awkward bodies of about 1 MB, all within the default limits. Each ends with the same mark, so
// that an answer shows that the whole was read and written back.

import { FORM_TYPE, XML_TYPE } from './calls.js'

export interface Shape {
  type: string
  /** Built on demand, to keep them out of the load generator's heap in other jobs. */
  body(): string | Buffer
}

type Piece = (index: number) => string

export const MARK = 'the-last-field'
const BYTES = 1_000_000
const PAIRS = 9_999
const DEPTH = 95

/** Joins pieces until they take `BYTES`, at `width` bytes for each. */
function fill(piece: Piece, width: (text: string) => number = Buffer.byteLength): string {
  const pieces = []
  for (let size = 0; size < BYTES; size += width(pieces.at(-1)!)) pieces.push(piece(pieces.length))
  return pieces.join('')
}

const id = (index: number) => index.toString(36)
const record = (index: number, name = 'Copper washer') =>
  `<item id="${index}"><sku>SKU-${index}</sku><name>${name}</name><price>10.25</price></item>`
const records = () => fill(record)
const document = (content: string) => `<order>${content}<end>${MARK}</end></order>`

const xml = (content: () => string, prolog = ''): Shape => ({
  type: XML_TYPE,
  body: () => prolog + document(content()),
})
const each = (piece: Piece) => xml(() => fill(piece))

/** Records in another charset. `name` holds the bytes of a text in it, as Latin-1 or UTF-16. */
const encoded = (charset: string, name: string, as: 'latin1' | 'utf16le' = 'latin1'): Shape => ({
  type: `${XML_TYPE}; charset=${charset}`,
  body: () =>
    Buffer.from(
      document(
        fill(
          (i) => record(i, name),
          (text) => Buffer.byteLength(text, as),
        ),
      ),
      as,
    ),
})

const pairs = (content: () => string, parameters = ''): Shape => ({
  type: FORM_TYPE + parameters,
  body: () => `${content()}end=${MARK}`,
})

/** As many pairs as are allowed, or as fit. A short one has its value padded with `padding`. */
function form(key: Piece, padding = 'x', parameters = ''): Shape {
  function pair(index: number) {
    const room = BYTES / PAIRS - key(index).length - 2
    return `${key(index)}=${padding.repeat(Math.max(1, Math.ceil(room / padding.length)))}&`
  }
  return pairs(() => fill(pair), parameters)
}

/** The first is the measure of the others. */
export const SHAPES: Record<string, Shape> = {
  plain: xml(records),
  comment: xml(() => `<!-- a note -->${records()}`),
  'many-comments': each((i) => `<a>${i}<!--c--></a>`),
  cdata: xml(() => `<note><![CDATA[a < b]]></note>${records()}`),
  'many-cdata': each((i) => `<a><![CDATA[${i}]]></a>`),
  instruction: xml(() => `<?page break?>${records()}`),
  doctype: xml(records, '<!DOCTYPE order SYSTEM "order.dtd">'),
  'non-ascii-names': each((i) => `<größe><名前>${i}</名前></größe>`),
  'distinct-names': each((i) => `<n${id(i)}/>`),
  'distinct-attributes': each((i) => `<a k${id(i)}="1"/>`),
  'attributes-on-one': xml(() => `<a${fill((i) => ` k${id(i)}="1"`)}/>`),
  'empty-elements': each(() => '<a/>'),
  'mixed-content': each(() => 'x<a/>'),
  'typed-values': each((i) => `<a type="integer">${i}</a>`),
  'character-references': xml(() => `<a>${fill(() => '&#233;&#x3C;')}</a>`),
  entities: xml(() => `<a>${fill(() => '&lt;&amp;')}</a>`),
  'line-ends': xml(() => `<a>x${fill(() => '\r\n\r')}</a>`),
  'escaped-names': each((i) => `<a_x0020_${id(i)}_x002F_/>`),
  'deep-nesting': each(() => `${'<a>'.repeat(DEPTH)}x${'</a>'.repeat(DEPTH)}`),
  namespaces: each((i) => `<p${id(i)}:a xmlns:p${id(i)}="urn:${id(i)}"/>`),
  'namespaces-on-one': xml(() => `<a${fill((i) => ` xmlns:p${id(i)}="urn:${id(i)}"`)}/>`),
  'windows-1252': encoded('windows-1252', 'Caf\xE9 \x80 cr\xE8me'),
  'shift-jis': encoded('shift_jis', '\x93\xFA\x96\x7B\x8C\xEA'),
  'utf-16': encoded('utf-16le', 'Café 日本語', 'utf16le'),

  'form-flat': form((i) => `k${i}`),
  'form-records': form((i) => `items[${i >> 2}][k${i % 4}]`),
  'form-appended': form((i) => `items[][k${i % 4}]`),
  'form-long-keys': form((i) => `k${i}${'[a]'.repeat(DEPTH)}`),
  'form-nested-lists': form((i) => `k${i}${'[]'.repeat(DEPTH)}`),
  'form-first-indexes': form((i) => `k${i}${'[0]'.repeat(DEPTH)}`),
  'form-other-indexes': form((i) => `k${i}${'[9]'.repeat(DEPTH)}`),
  'form-distinct-keys': form(
    (i) => `k${i}${Array.from({ length: 60 }, (_, at) => `[n${id(i * 60 + at)}]`).join('')}`,
  ),
  'form-escaped-keys': form((i) => `${i}${'+%2F'.repeat(23)}`),
  'form-percent-escapes': form((i) => `k${i}`, '%C3%A9%26'),
  'form-plus-signs': pairs(() => `a=${fill(() => 'x+')}&`),
  'form-windows-1252': form((i) => `k${i}`, '%E9x', '; charset=windows-1252'),
  'form-shift-jis': form((i) => `k${i}`, '%93%FA%96{', '; charset=shift_jis'),
}
