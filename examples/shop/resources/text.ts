import { z } from 'zod'

// XML and Basic credentials cannot carry control characters, and libsql cuts text at a NUL.
const without = (pattern: RegExp) =>
  z.string().refine((text) => !pattern.test(text), 'must not have control characters')

export const line = without(/\p{Cc}/u)
export const lines = without(/(?![\t\r\n])\p{Cc}/u)
