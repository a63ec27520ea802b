// Copies values for the log, with passwords, tokens and card numbers taken out.

import { type Fields, setField } from '../support/objects.js'

const MASK = '[masked]'
const SECRET_PART =
  /passw|passphrase|passcode|secret|token|credential|authorization|cookie|signature|(?:api|access|private)[-_]?key|card[-_]?n|credit[-_]?card/i
const SECRET_WORD =
  /(?:^|[^a-z])(?:pass|pwd|pin|otp|cvv|cvc|pan|card|ssn|jwt|auth|session)(?:$|[^a-z])/
const DIGIT_RUN = /(?<!\d)\d(?:[ -]?\d){12,18}(?!\d)/g
const CREDENTIALS = /\b(Basic|Bearer) [\w.~+/-]{8,}=*/g
const [MOST_DEPTH, MOST_ENTRIES, MOST_VALUES, MOST_TEXT] = [8, 100, 2000, 10_000]

function isSecretKey(key: string): boolean {
  return (
    SECRET_PART.test(key) ||
    SECRET_WORD.test(key.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toLowerCase())
  )
}

function passesLuhn(digits: string): boolean {
  const sum = [...digits].reverse().reduce((total, digit, place) => {
    const value = Number(digit) * (place % 2 === 1 ? 2 : 1)
    return total + (value > 9 ? value - 9 : value)
  }, 0)
  return sum % 10 === 0
}

/** Masks by key, and remembers what it hid, so that the same text is hidden where it is quoted. */
export class Mask {
  readonly #secrets = new Set<string>()
  #budget = 0

  constructor(secrets: readonly string[] = []) {
    for (const secret of secrets) this.#scalar(secret, true)
  }

  copy(value: unknown): unknown {
    // The first pass finds the secrets, so that the second can hide them in every text.
    const pass = (): unknown => {
      this.#budget = MOST_VALUES
      return this.#copy(value, [], false)
    }
    pass()
    return pass()
  }

  #text(text: string): string {
    for (const secret of this.#secrets) text = text.replaceAll(secret, MASK)
    if (text.length > MOST_TEXT) text = `${text.slice(0, MOST_TEXT)}…`
    return text
      .replace(CREDENTIALS, `$1 ${MASK}`)
      .replace(DIGIT_RUN, (run) => (passesLuhn(run.replace(/\D/g, '')) ? MASK : run))
  }

  #copy(value: unknown, parents: object[], secret: boolean): unknown {
    if (typeof value !== 'object' || value === null) return this.#scalar(value, secret)
    if (value instanceof Date) return value
    if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`
    if (parents.includes(value) || parents.length >= MOST_DEPTH || this.#budget <= 0) return '[…]'

    const inside = [...parents, value]
    const keys = Object.keys(value)
    const copy =
      value instanceof Error ? this.#error(value, inside) : Array.isArray(value) ? [] : {}
    for (const key of keys.slice(0, MOST_ENTRIES)) {
      this.#budget--
      setField(
        copy as Fields,
        key,
        this.#copy((value as Fields)[key], inside, secret || isSecretKey(key)),
      )
    }
    if (keys.length > MOST_ENTRIES) {
      const rest = `${keys.length - MOST_ENTRIES} more`
      if (Array.isArray(copy)) (copy as unknown[]).push(`… ${rest}`)
      else (copy as Fields)['…'] = rest
    }
    return copy
  }

  #scalar(value: unknown, secret: boolean): unknown {
    if (value === undefined || value === null) return value
    const text = String(value)
    if (secret) {
      // Hiding a shorter one everywhere would shred the stack trace.
      if (text.length >= 4 && typeof value !== 'boolean' && this.#secrets.size < MOST_ENTRIES) {
        this.#secrets.add(text).add(encodeURIComponent(Buffer.from(text).toString()))
      }
      return MASK
    }
    const masked = this.#text(text)
    return masked === text ? value : masked
  }

  #error(error: Error, parents: object[]): Error {
    const copy = new Error(this.#text(String(error.message)))
    const hidden = (value: unknown): PropertyDescriptor => ({
      value,
      writable: true,
      configurable: true,
    })
    Object.defineProperties(copy, {
      // Loggers take an error's type from its constructor.
      constructor: hidden(error.constructor),
      name: hidden(error.name),
      stack: hidden(this.#text(String(error.stack))),
    })
    if ('cause' in error) copy.cause = this.#copy(error.cause, parents, false)
    if (error instanceof AggregateError) {
      Object.assign(copy, { errors: this.#copy(error.errors, parents, false) })
    }
    return copy
  }
}
