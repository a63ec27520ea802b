import type { FastifyRequest } from 'fastify'
import { mediaTypeOf } from '../../lib/formats/offer.js'

const NEED_NO_PREFLIGHT = [
  '',
  'application/x-www-form-urlencoded',
  'multipart/form-data',
  'text/plain',
]

/** Whether another site made a browser send this request, without CORS having had a say. */
export function isForged(request: FastifyRequest, origins: readonly string[]): boolean {
  if (request.method !== 'POST') return false
  const { headers, host } = request
  if (!NEED_NO_PREFLIGHT.includes(mediaTypeOf(headers['content-type'] ?? ''))) return false
  const { origin, 'sec-fetch-site': site } = headers
  if (origin !== undefined && origins.includes(origin)) return false
  if (site !== undefined) return site === 'cross-site'
  // Browsers send Sec-Fetch-Site only over HTTPS and to localhost.
  return (
    origin !== undefined && !(URL.canParse(origin) && new URL(origin).host === host.toLowerCase())
  )
}

export function isPreflight(request: FastifyRequest): boolean {
  if (request.method !== 'OPTIONS') return false
  const { origin, 'access-control-request-method': wanted } = request.headers
  return origin !== undefined && wanted !== undefined
}
