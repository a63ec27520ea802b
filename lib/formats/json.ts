import { MalformedBody } from '../errors/refusals.js'
import type { Fields } from '../support/objects.js'
import { tooDeep } from './depth.js'
import { readInteger } from './numbers.js'
import { position, quote } from './position.js'

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g

export function readJson(text: string, depth: number): unknown {
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch {
    const offset = firstFault(text)
    const found =
      offset < text.length ? quote(String.fromCodePoint(text.codePointAt(offset)!)) : 'end'
    throw malformed(text, offset, `unexpected ${found}`)
  }
  return hasUnsafeNumbers(value, depth) ? JSON.parse(quoteLongIntegers(text)) : value
}

/** Whether parsed JSON holds a number past the safe integers. On its way, it refuses what is too deep. */
function hasUnsafeNumbers(value: unknown, limit: number, depth = 1): boolean {
  if (typeof value !== 'object' || value === null) return isUnsafe(value)
  if (depth > limit) throw tooDeep(limit)
  let found = false
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++)
      if (hasUnsafeNumbers(value[i], limit, depth + 1)) found = true
  } else {
    for (const key in value) {
      const item = (value as Fields)[key]
      if (typeof item === 'object' ? hasUnsafeNumbers(item, limit, depth + 1) : isUnsafe(item))
        found = true
    }
  }
  return found
}

function isUnsafe(value: unknown): boolean {
  return typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER
}

export function writeJson(value: unknown): string {
  try {
    return JSON.stringify(value) ?? 'null'
  } catch {
    // A replacer makes stringify several times slower, so only a value that needs one pays for it.
    return JSON.stringify(value, (_, item: unknown) =>
      typeof item === 'bigint' ? String(item) : item,
    )
  }
}

function quoteLongIntegers(text: string): string {
  return text.replace(STRING_OR_NUMBER, (token, offset: number) => {
    if (token.startsWith('"')) return token
    if (typeof readInteger(token) === 'string') return `"${token}"`
    if (Number.isFinite(Number(token))) return token
    throw malformed(text, offset, `the number ${quote(token)} is too large`)
  })
}

function malformed(text: string, offset: number, problem: string): MalformedBody {
  return new MalformedBody(`Malformed JSON at ${position(text, offset)}: ${problem}.`)
}

const SPACE = /[ \t\r\n]*/y
// eslint-disable-next-line no-control-regex
const OPEN_STRING = /"[^"\\\x00-\x1f]*(?:\\(?:["\\/bfnrt]|u[\da-fA-F]{4})[^"\\\x00-\x1f]*)*/y
const SCALAR = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y

/** Where a text stops being JSON. `JSON.parse` gives the place for only some faults. */
function firstFault(text: string): number {
  const closers: string[] = []
  let at = 0
  const take = (pattern: RegExp): boolean => {
    pattern.lastIndex = at
    if (!pattern.test(text)) return false
    at = pattern.lastIndex
    return true
  }
  const takeChar = (char: string): boolean => text[at] === char && ++at > 0
  const takeMark = (char: string): boolean => take(SPACE) && takeChar(char)
  const takeString = (): boolean => take(SPACE) && take(OPEN_STRING) && takeChar('"')

  for (;;) {
    if (closers.at(-1) === '}' && !(takeString() && takeMark(':'))) return at
    const closer = takeMark('{') ? '}' : takeMark('[') ? ']' : undefined
    if (closer && !takeMark(closer)) {
      closers.push(closer)
      continue
    }
    if (!closer && !(text[at] === '"' ? takeString() : take(SCALAR))) return at
    while (closers.length > 0 && takeMark(closers.at(-1)!)) closers.pop()
    take(SPACE)
    if (closers.length === 0 || !takeChar(',')) return at
  }
}
