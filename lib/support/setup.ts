import { inspect } from 'node:util'
import { isFields } from './objects.js'

/** A mistake in the app's own set-up. The message says what is wrong, where, and what to do. */
export class SetupError extends Error {
  override name = 'SetupError'

  constructor(message: string, options?: ErrorOptions) {
    super(`restmap: ${message}`, options)
  }
}

/** What an option accepts, with the words for it. */
export interface Kind {
  expected: string
  test(value: unknown): boolean
}

export const kind = (expected: string, test: Kind['test']): Kind => ({ expected, test })
export const anything = kind('anything', () => true)
export const aFunction = kind('a function', (value) => typeof value === 'function')
export const aBoolean = kind('true or false', (value) => typeof value === 'boolean')
export const aString = kind('a string', (value) => typeof value === 'string' && value !== '')
export const anObject = kind('an object', isFields)
export const aSchema = kind(
  'a JSON Schema or a Standard Schema',
  (value) => isFields(value) || '~standard' in Object(value),
)
export const aList = kind('a list', Array.isArray)
export const strings = kind(
  'a list of strings',
  (value) => Array.isArray(value) && value.every(aString.test),
)
export const aDelay = kind(
  'a number of milliseconds from 0 to 2147483647, or Infinity',
  (value) => typeof value === 'number' && value >= 0 && (value < 2 ** 31 || value === Infinity),
)
export const aCount = (least: number): Kind =>
  kind(
    `a whole number of ${least} or more`,
    (value) => (Number.isInteger(value) || value === Infinity) && (value as number) >= least,
  )
export const either = (...kinds: Kind[]): Kind =>
  kind(kinds.map((one) => one.expected).join(' or '), (value) =>
    kinds.some((one) => one.test(value)),
  )
export const exactly = (...values: unknown[]): Kind =>
  kind(values.map(show).join(', '), (value) => values.includes(value))

export function show(value: unknown): string {
  return inspect(value, { depth: 0, breakLength: Infinity, maxStringLength: 60 })
}

export function check(where: string, value: unknown, { expected, test }: Kind): void {
  if (!test(value)) throw new SetupError(`${where} must be ${expected}, but is ${show(value)}.`)
}

/** Refuses unknown keys and values of the wrong kind. `undefined` counts as left out. */
export function checkOptions(where: string, options: unknown, kinds: Record<string, Kind>): void {
  check(where, options, anObject)
  for (const [key, value] of Object.entries(options as object)) {
    if (!Object.hasOwn(kinds, key)) {
      throw new SetupError(
        `${where} has the unknown key "${key}". ${advice(key, Object.keys(kinds))}`,
      )
    }
    if (value !== undefined) check(`${where}.${key}`, value, kinds[key]!)
  }
}

/** As `checkOptions`, where an `undefined` would be a filter or a schema that vanished, say in an import cycle. */
export function checkDefinedOptions(
  where: string,
  options: unknown,
  kinds: Record<string, Kind>,
): void {
  checkOptions(where, options, kinds)
  for (const [key, value] of Object.entries(options as object))
    check(`${where}.${key}`, value, kinds[key]!)
}

function advice(key: string, known: string[]): string {
  if (key === 'prefix') return 'Register it inside a plugin of your own that has the prefix.'
  const meant = nearMiss(key, known)
  return meant ? `Did you mean "${meant}"?` : `The keys are ${known.join(', ')}.`
}

/** The known word that is one slip of the finger away, letter case aside. */
export function nearMiss(word: string, known: readonly string[]): string | undefined {
  return known.find((candidate) => isOneEditAway(word.toLowerCase(), candidate.toLowerCase()))
}

function isOneEditAway(a: string, b: string): boolean {
  let i = 0
  while (i < a.length && a[i] === b[i]) i++
  const sameAfter = (inA: number, inB: number): boolean => a.slice(i + inA) === b.slice(i + inB)
  const swapped = a[i] === b[i + 1] && a[i + 1] === b[i] && sameAfter(2, 2)
  return sameAfter(1, 1) || sameAfter(1, 0) || sameAfter(0, 1) || swapped
}
