// Keys to XML names and back. A code unit that a name cannot hold is written `_x0020_`.

import { NAME_PART, NAME_START } from './syntax.js'

const EMPTY_KEY = '_x_'
const LOOKS_ESCAPED = '_(?=x[\\dA-Fa-f]{4})|^_(?=x_$)'

const ESCAPED = /_x[\dA-Fa-f]{4}_/y
const PLAIN = /^[A-Za-z][A-Za-z\d]*$/
const UNFIT = new RegExp(`^[^${NAME_START}]|[^${NAME_PART}]|${LOOKS_ESCAPED}`, 'g')
const UNFIT_OR_DASHED = new RegExp(`(${UNFIT.source}|-)|_`, 'g')

export const escapeUnit = (unit: string): string =>
  `_x${unit.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`

export function toName(key: string, dasherize: boolean): string {
  if (PLAIN.test(key)) return key
  if (key === '') return EMPTY_KEY
  if (!dasherize) return key.replace(UNFIT, escapeUnit)
  // As in Rails, underscores at either end stay.
  const first = key.search(/[^_]/)
  let last = key.length - 1
  while (key[last] === '_') last--
  return key.replace(UNFIT_OR_DASHED, (unit, unfit: string | undefined, at: number) =>
    unfit ? escapeUnit(unit) : at > first && at < last ? '-' : unit,
  )
}

export function toKey(name: string, dasherize: boolean): string {
  const colon = name.indexOf(':')
  const local = colon > 0 && colon < name.length - 1 ? name.slice(colon + 1) : name
  const key = dasherize ? local.replaceAll('-', '_') : local
  if (!key.includes('_x')) return key
  if (key === EMPTY_KEY) return ''
  let plain = ''
  let from = 0
  for (let at = key.indexOf('_x'); at !== -1; at = key.indexOf('_x', Math.max(at + 1, from))) {
    ESCAPED.lastIndex = at
    if (!ESCAPED.test(key)) continue
    plain += key.slice(from, at) + String.fromCharCode(parseInt(key.slice(at + 2, at + 6), 16))
    from = at + 7
  }
  return plain + key.slice(from)
}

const MOST_REMEMBERED = 1000

/** Remembers what a conversion gave for the short names, which come again and again. */
export function remembering<T>(convert: (name: string) => T): (name: string) => T {
  const known = new Map<string, T>()
  let misses = 0
  return function recall(name) {
    let converted = known.get(name)
    if (converted !== undefined) return converted
    // Remembering costs more than converting, so a flood of new names makes room only now and then.
    if (known.size >= MOST_REMEMBERED && ++misses % (100 * MOST_REMEMBERED) === 0) known.clear()
    if (name.length > 64 || known.size >= MOST_REMEMBERED) return convert(name)
    // A slice would keep alive the whole document that it was cut from.
    const copy = name.split('').join('')
    known.set(copy, (converted = convert(copy)))
    return converted
  }
}
