// Targets that call the parsers directly. In an app, whatever a parser throws becomes a 400, so
// only here does a TypeError in one show.

import { preferredType } from '../../lib/formats/accept.js'
import { charsetOf, decodeBody } from '../../lib/formats/charset.js'
import { readPairs, writePairs } from '../../lib/formats/pairs.js'
import { readJson, writeJson } from '../../lib/formats/json.js'
import { parse } from '../../plugins/xml/document/parse.js'
import { xmlReader } from '../../plugins/xml/document/read.js'
import { scan } from '../../plugins/xml/document/scan.js'
import { xmlWriter } from '../../plugins/xml/document/write.js'
import { HEADERS, JSON_TEXT, PAIRS, XML } from './corpus.js'
import { checkPlain } from './prototypes.js'
import type { Random } from './random.js'
import { expectSame, Finding, type Target } from './target.js'

const DEPTH = 100
const NO_LIMITS = { depth: Infinity, fields: Infinity }
const OFFERED = ['application/json', 'application/xml', 'text/xml']
const DIALECTS = [false, true].map((dasherize) => ({
  read: xmlReader({ dasherize }),
  write: xmlWriter(dasherize),
}))
const NOT_IN_XML = /[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu

// The full lane is sync once its library has loaded.
await parse('<a/>', 1)

/** For a step that may not refuse, not even with a 4xx. */
function surely<T>(problem: string, step: () => T): T {
  try {
    return step()
  } catch (error) {
    throw new Finding(problem, String(error))
  }
}

function compareLanes(text: string): void {
  const xml = text.replace(/\r\n?/g, '\n')
  const fast = scan(xml, DEPTH)
  if (!fast) return void parse(xml, DEPTH)
  const full = surely('only the fast lane takes the document', () => parse(xml, DEPTH))
  expectSame('the lanes read different trees', fast, full)
}

function roundTripXml(value: unknown, random: Random): void {
  const { read, write } = random.pick(DIALECTS)
  const object = typeof value === 'object' && value !== null ? value : { value }
  const expected: unknown = JSON.parse(JSON.stringify(object), (_, item: unknown) =>
    typeof item === 'string' ? item.replace(NOT_IN_XML, '\ufffd') : item,
  )
  const actual = surely('written XML cannot be read', () => read(write(object), Infinity))
  expectSame('the XML round trip changes the data', actual, expected)
}

function readsXml(text: string, random: Random): void {
  roundTripXml(checkPlain(random.pick(DIALECTS).read(text, DEPTH)), random)
}

/** A large double is written as an integer that it does not equal, and so is read back as digits. */
function withDigits(value: unknown): string {
  const isAltered = (item: unknown): boolean =>
    Number.isInteger(item) &&
    /^-?\d+$/.test(String(item)) &&
    String(BigInt(item as number)) !== String(item)
  return JSON.stringify(value, (_, item: unknown) => (isAltered(item) ? String(item) : item))
}

function readsJson(text: string, random: Random): void {
  const value = checkPlain(readJson(text, DEPTH))
  const again = surely('written JSON cannot be read', () => readJson(writeJson(value), DEPTH))
  expectSame('the JSON round trip changes the data', writeJson(again), withDigits(value))
  roundTripXml(value, random)
}

function readsPairs(text: string, random: Random): void {
  const charset = random.pick(['UTF-8', 'UTF-8', 'latin1', 'shift_jis'])
  // Decoded bytes never hold a lone surrogate.
  const decoded = Buffer.from(text).toString()
  const limits = { depth: DEPTH, fields: 10_000 }
  const fields = checkPlain(readPairs(decoded, { from: 'body', limits }, charset))
  // The syntax has no way to write a bracket that is part of a key.
  if (Object.keys(fields).some((key) => /^$|[[\]]/.test(key))) return
  const again = surely('written pairs cannot be read', () =>
    readPairs(writePairs(fields), { from: 'body', limits: NO_LIMITS }),
  )
  expectSame('the form round trip changes the data', again, fields)
}

function choosesType(text: string): void {
  const type = preferredType(text, OFFERED)
  if (type && !OFFERED.includes(type)) throw new Finding('Accept chose a type not on offer', type)
}

function decodes(contentType: string, random: Random): void {
  const mark = Buffer.from(random.pick(['', '', '', 'efbbbf', 'fffe', 'feff', '0000feff']), 'hex')
  const body = Buffer.from(random.pick(XML.samples), random.pick(['utf8', 'latin1', 'utf16le']))
  const bytes = Buffer.concat([mark, body.subarray(0, 1 + random.below(body.length * 2))])
  decodeBody(bytes, charsetOf(contentType), random.oneIn(2))
}

export const DIRECT: Target[] = [
  { name: 'XML lanes', corpus: XML, share: 12, run: compareLanes },
  { name: 'XML dialect', corpus: XML, share: 12, run: readsXml },
  { name: 'JSON', corpus: JSON_TEXT, share: 10, run: readsJson },
  { name: 'pairs', corpus: PAIRS, share: 8, run: readsPairs },
  { name: 'Accept', corpus: HEADERS.accept, share: 2, run: choosesType },
  { name: 'charset', corpus: HEADERS['content-type'], share: 2, run: decodes },
]
