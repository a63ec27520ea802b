import { catalogOf } from '../map/catalog.js'
import type { Exchange } from '../request/exchange.js'
import type { Fields } from '../support/objects.js'

/** The declared status, else 201 for `create` and 204 for no result, unless the app has set one. */
export function setSuccessStatus(exchange: Exchange, result: unknown): void {
  const { raw } = exchange.reply
  const { action, schemas } = exchange.plan!.endpoint
  if (!exchange.state.hasStatus && raw.statusCode === 200)
    raw.statusCode = schemas.status ?? usualStatus(action, result)
  if (action === 'create' && raw.statusCode === 201)
    addLocation(exchange, result as Fields | undefined)
}

function usualStatus(action: string, result: unknown): number {
  if (action === 'create') return 201
  return result === undefined ? 204 : 200
}

const UNFIT_FOR_A_URL = /^(?:\.{0,2}|\[object \w+\])$|\p{Cs}/u

function addLocation({ plan, request, reply }: Exchange, result: Fields | undefined): void {
  const { member, scope } = plan!.endpoint
  if (!member || reply.hasHeader('location')) return
  const key = member.variables.at(-1)!
  const id = String(result?.[key] ?? result?.id ?? '')
  // The record exists by now, so an odd id must not turn the response into an error.
  if (UNFIT_FOR_A_URL.test(id)) return
  const values = { ...(request.params as Fields), [key]: id }
  reply.header('location', catalogOf(scope)!.expand(scope, member, values))
}
