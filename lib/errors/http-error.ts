import { STATUS_CODES } from 'node:http'
import { type BadField, type FieldError, withPath } from './field-error.js'

export interface HttpErrorOptions {
  code?: string | number
  headers?: Record<string, string | number | string[]>
  errors?: readonly BadField[]
  cause?: unknown
}

// Node's reason phrases for these two change between versions, and a code must not.
const PINNED_CODES: Record<number, string> = { 413: 'PAYLOAD_TOO_LARGE', 422: 'INVALID' }

// False under --frozen-intrinsics.
const CAN_SKIP_STACKS = Reflect.set(Error, 'stackTraceLimit', Error.stackTraceLimit)

export function isErrorStatus(status: unknown): status is number {
  return Number.isInteger(status) && (status as number) >= 400 && (status as number) <= 599
}

const titleOf = (status: number): string =>
  STATUS_CODES[status] ?? (status < 500 ? 'Client Error' : 'Server Error')

const DEFAULT_CODES = Array.from({ length: 200 }, (_, index) => {
  const status = 400 + index
  return PINNED_CODES[status] ?? titleOf(status).toUpperCase().replace(/\W+/g, '_')
})

/**
 * An error that callers may see: its status, detail, code, headers and field errors are sent.
 *
 * @example
 * throw new HttpError(423, 'The till is being counted', { code: 'TILL_LOCKED' })
 */
export class HttpError extends Error {
  /** The code of a subclass's errors, unless one is given to the constructor. */
  static code?: string | number

  // `declare`, because fields that are defined, not assigned, double the cost of an error.
  declare readonly status: number
  declare readonly title: string
  declare readonly detail: string | undefined
  declare readonly code: string | number
  declare readonly headers: NonNullable<HttpErrorOptions['headers']>
  declare readonly errors: readonly FieldError[]

  constructor(status: number, detail?: string, options: HttpErrorOptions = {}) {
    if (!isErrorStatus(status)) {
      throw new RangeError(`An HttpError's status must be from 400 to 599, but is ${status}.`)
    }
    const title = titleOf(status)
    // A 4xx is an answer, not a fault, and its stack would cost more than the rest of the response.
    const { stackTraceLimit } = Error
    const message = detail === undefined ? title : String(detail)
    const cause = 'cause' in options ? { cause: options.cause } : undefined
    const stackless = status < 500 && CAN_SKIP_STACKS
    if (stackless) Error.stackTraceLimit = 0
    super(message, cause)
    if (stackless) Error.stackTraceLimit = stackTraceLimit
    this.name = new.target.name
    this.status = status
    this.title = title
    this.detail = detail === undefined ? undefined : message
    this.code = options.code ?? new.target.code ?? DEFAULT_CODES[status - 400]!
    this.headers = options.headers ?? {}
    this.errors = options.errors?.map((field) => withPath(field)) ?? []
  }

  /** The status, under the name that Fastify and its plugins read. */
  get statusCode(): number {
    return this.status
  }
}
