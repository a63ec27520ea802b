import { isAscii, isUtf8 } from 'node:buffer'
import { MalformedBody } from '../errors/refusals.js'
import { UnsupportedMediaType } from '../errors/statuses.js'
import { quote } from './position.js'

const CHARSET = /;\s*charset\s*=\s*"?([^\s";]+)/i
const XML_ENCODING = /^<\?xml\s[^>]*?\sencoding\s*=\s*["']([^"']+)["']/
const UTF8 = /^utf-?8$/i
const ASCII = /^(?:us-)?ascii$/i

// Node's tables for these lack the vendors' extensions, and turn their bytes into controls or
// private characters in place of failing.
const GARBLED: Record<string, RegExp> = {
  'euc-kr': /[\x80-\x9F\uE000-\uF8FF]/,
  big5: /[\x80-\x9F\uE000-\uF8FF]/,
  'euc-jp': /[\x80-\x9F]/,
}

const MARKS: [Buffer, string][] = [
  [Buffer.of(0xef, 0xbb, 0xbf), 'UTF-8'],
  [Buffer.of(0xff, 0xfe, 0, 0), 'UTF-32LE'],
  [Buffer.of(0, 0, 0xfe, 0xff), 'UTF-32BE'],
  [Buffer.of(0xff, 0xfe), 'UTF-16LE'],
  [Buffer.of(0xfe, 0xff), 'UTF-16BE'],
]

export function charsetOf(contentType: string | undefined): string | undefined {
  return contentType?.includes(';') ? CHARSET.exec(contentType)?.[1] : undefined
}

/** A body's text. The encoding comes from the BOM, the header, the XML declaration, else UTF-8. */
export function decodeBody(bytes: Buffer, charset: string | undefined, isXml: boolean): string {
  if (bytes[0]! >= 0xef || bytes[0] === 0) {
    const found = MARKS.find(([mark]) => mark.equals(bytes.subarray(0, mark.length)))
    if (found) return decode(bytes.subarray(found[0].length), found[1])
  }
  return decode(bytes, charset ?? (isXml ? declaredEncoding(bytes) : undefined) ?? 'UTF-8')
}

function declaredEncoding(bytes: Buffer): string | undefined {
  if (bytes[0] === 0 || bytes[1] === 0) return 'UTF-16'
  if (bytes[1] !== 0x3f /* ? */) return undefined
  const declared = XML_ENCODING.exec(bytes.toString('latin1', 0, bytes.indexOf(0x3e /* > */)))?.[1]
  if (declared && /^utf-?16/i.test(declared)) {
    throw new MalformedBody(
      `The XML declaration says ${quote(declared)}, but the bytes are not UTF-16.`,
    )
  }
  return declared
}

export function decode(bytes: Buffer, charset: string): string {
  let text: string | undefined
  if (charset === 'UTF-8' || UTF8.test(charset)) {
    text = bytes.toString()
    // Bad bytes become U+FFFD, which a caller may also have meant.
    if (text.includes('\uFFFD') && !isUtf8(bytes)) text = undefined
  } else if (ASCII.test(charset)) text = isAscii(bytes) ? bytes.toString() : undefined
  else text = decodeLegacy(bytes, charset)
  if (text !== undefined) return text
  throw new MalformedBody(
    `The body holds bytes that are not valid ${charset}${whereInvalid(bytes, charset)}. ` +
      'Name its real encoding as the charset of Content-Type.',
  )
}

function decodeLegacy(bytes: Buffer, charset: string): string | undefined {
  // Without a BOM, the zero half of the first character shows the byte order.
  const label = /^utf-?16$/i.test(charset) ? (bytes[1] === 0 ? 'utf-16le' : 'utf-16be') : charset
  let decoder: InstanceType<typeof TextDecoder>
  try {
    decoder = new TextDecoder(label, { fatal: true, ignoreBOM: true })
  } catch {
    throw new UnsupportedMediaType(`The charset ${quote(charset)} is not supported. Send UTF-8.`)
  }
  try {
    // Node 20 gets 0x80 to 0x9F of windows-1252 wrong unless it is streaming.
    const text = decoder.decode(bytes, { stream: true }) + decoder.decode()
    return GARBLED[decoder.encoding]?.test(text) ? undefined : text
  } catch {
    return undefined
  }
}

function whereInvalid(bytes: Buffer, charset: string): string {
  if (!UTF8.test(charset)) return ''
  const repaired = Buffer.from(bytes.toString())
  return `, near byte ${bytes.findIndex((byte, index) => byte !== repaired[index]) + 1 || bytes.length}`
}
