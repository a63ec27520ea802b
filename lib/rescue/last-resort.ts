// The answer when the error response has failed too, or has run out of time.

import { validateHeaderName, validateHeaderValue } from 'node:http'
import { APOLOGY, asError, errorFor, expected, isTimeout } from '../errors/convert.js'
import type { Rendered } from '../formats/offer.js'
import type { Exchange } from '../request/exchange.js'
import { logFailure, report, reportLate } from '../request/report.js'
import { renderError } from './error-body.js'
import { resetReply } from './send.js'

export function lastResort(exchange: Exchange, failure: unknown): void {
  const cause = asError(failure)
  if (exchange.reply.raw.headersSent) return reportLate(exchange, cause)
  logFailure(exchange, cause, 'the error response failed')
  report(exchange, cause)

  const error = isTimeout(cause) ? expected(cause, false)! : errorFor(500, APOLOGY, { cause })
  resetReply(exchange, error.status)
  writeDirectly(exchange, error.status, renderError(exchange, error))
}

/** Writes straight to the socket, past the hooks and headers that may be what failed. */
function writeDirectly({ reply }: Exchange, status: number, [type, body]: Rendered): void {
  const { raw } = reply
  const valid = Object.entries(reply.getHeaders()).filter(([name, value]) => isValid(name, value))
  const headers = {
    ...Object.fromEntries(valid),
    'content-type': type,
    'content-length': Buffer.byteLength(body),
  }
  raw.writeHead(status, headers).end(body)
  // A response that is still in an onSend hook would throw where nothing can catch it.
  Object.assign(raw, { writeHead: () => raw, end: () => raw })
}

function isValid(name: string, value: unknown): boolean {
  try {
    validateHeaderName(name)
    validateHeaderValue(name, value as string)
    return true
  } catch {
    return false
  }
}
