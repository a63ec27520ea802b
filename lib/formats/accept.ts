// The Accept header, as in RFC 9110, section 12.5.1.

interface Range {
  type: string
  q: number
  /** 2 for `text/xml`, 1 for `text/*`, 0 for anything. */
  precision: number
  hasParameters: boolean
}

function parseAccept(header: string): Range[] {
  const unquoted = header.replace(/"(?:[^"\\]|\\.)*"?/g, '_').toLowerCase()
  return unquoted.split(',').flatMap((entry) => {
    const [range = '', ...parameters] = entry.split(';').map((part) => part.trim())
    // Java's old default header has a bare `*`.
    const type = range === '*' ? '*/*' : range
    if (!/^[^\s/]+\/[^\s/]+$/.test(type)) return []
    const weight = parameters.find((parameter) => /^q\s*=/.test(parameter))
    const q = parseFloat(weight?.slice(weight.indexOf('=') + 1) ?? '1')
    return {
      type,
      q: Number.isNaN(q) ? 1 : Math.min(q, 1),
      precision: type === '*/*' ? 0 : type.endsWith('/*') ? 1 : 2,
      hasParameters: parameters.length > (weight ? 1 : 0),
    }
  })
}

/** The most precise range that covers a type decides how welcome it is. */
function rangeFor(type: string, ranges: Range[]): Range | undefined {
  const family = type.replace(/\/.*/, '/*')
  return ranges
    .filter((range) => range.type === type || range.type === family || range.precision === 0)
    .sort((a, b) => b.precision - a.precision || +a.hasParameters - +b.hasParameters)[0]
}

/** The best of the types on offer. The first is the default, and wins ties. */
export function preferredType(header: string, offered: readonly string[]): string | undefined {
  const ranges = parseAccept(header)
  if (ranges.length === 0) return offered[0]

  const acceptable = offered.flatMap((type) => {
    const range = rangeFor(type, ranges)
    return range && range.q > 0 ? { ...range, type } : []
  })
  // A browser ranks XML above anything else, though the person behind it did not ask for XML.
  const isBrowser =
    ranges[0]!.type === 'text/html' &&
    !offered.includes('text/html') &&
    ranges.some((range) => range.precision === 0)
  if (!isBrowser) acceptable.sort((a, b) => b.q - a.q || b.precision - a.precision)
  return acceptable[0]?.type
}
