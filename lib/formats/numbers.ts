const INTEGER = /^[+-]?\d+$/
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/

/** The integer that a text spells: a number, or the text itself if a double would alter it. */
export function readInteger(text: string): number | string | undefined {
  if (!INTEGER.test(text)) return undefined
  const value = Number(text)
  if (Number.isSafeInteger(value)) return value
  // It must be held exactly, and also print as it came.
  const digits = text.replace(/^\+?0*/, '')
  return String(value) === digits && String(BigInt(value)) === digits ? value : text
}

/** The finite number that a text spells in decimal notation. */
export function readDecimal(text: string): number | undefined {
  const value = DECIMAL.test(text) ? Number(text) : NaN
  return Number.isFinite(value) ? value : undefined
}

/** XML Schema's decimals have no exponent. But a long integer needs one, or it is read as an id. */
export function decimal(value: number): string {
  const size = Math.abs(value)
  if (size > Number.MAX_SAFE_INTEGER) return value.toExponential()
  if (size >= 1e-6) return String(value)
  return String(value).replace(
    /(\d)\.?(\d*)e-(\d+)/,
    (_, first, rest, zeros) => `0.${'0'.repeat(zeros - 1)}${first}${rest}`,
  )
}
