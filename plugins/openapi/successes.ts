import { STATUS_CODES } from 'node:http'
import type { Endpoint } from '../../lib/map/endpoint.js'
import { offerOf } from '../../lib/map/media.js'
import { type Fields, withoutUndefined } from '../../lib/support/objects.js'
import { JSON_LINES, streamTypesOf } from '../streams/encoders.js'
import { EVENT_STREAM } from '../streams/events.js'
import type { Components } from './components.js'
import { contentOf, Described } from './content.js'

/** The responses below 400, by status. */
export function describeSuccesses(
  endpoint: Endpoint,
  components: Components,
  name: string,
): Record<string, Fields> {
  const { scope, action, method, member, schemas } = endpoint
  const { response, yields } = schemas
  const result = new Described(
    response ?? (yields === true ? {} : yields) ?? {},
    'output',
    endpoint,
    components,
  )
  const offer = offerOf(scope)

  const own = [...(schemas.produces ?? []), ...streamTypesOf(endpoint)]
  const content = contentOf(
    [...new Set([...offer.types, ...own])],
    components,
    `${name}Result`,
    (isXml, type) => {
      if (!offer.forType(type) && !(yields && JSON_LINES.includes(type)))
        return type === EVENT_STREAM ? { type: 'string' } : { type: 'string', format: 'binary' }
      if (yields) return isXml ? result.xmlList() : { type: 'array', items: result.json() }
      return isXml && response ? result.xml() : result.json()
    },
  )
  // OpenAPI 3.2 has a word for one item of a stream: a line, or an event with such a line as its data.
  if (yields) {
    const isOld = components.version < '3.2'
    for (const type of JSON_LINES)
      content[type]![isOld ? 'x-itemSchema' : 'itemSchema'] = result.json()
    if (!isOld) content[EVENT_STREAM] = { itemSchema: eventWith(result.json()) }
    content[EVENT_STREAM]!['x-dataSchema'] = result.json()
  }

  const isShapeless = !response && !yields
  const status =
    schemas.status ?? (action === 'create' ? 201 : method === 'DELETE' && isShapeless ? 204 : 200)
  const isEmpty = [204, 205, 304].includes(status) || result.shape.native === 'absent'
  const hasLocation =
    (status === 201 && action === 'create' && member) || (status >= 300 && status !== 304)
  const headers = hasLocation ? { Location: { schema: { type: 'string' } } } : undefined
  const responses = {
    [status]: withoutUndefined({
      description: STATUS_CODES[status] ?? 'Success',
      headers,
      content: isEmpty ? undefined : content,
    }),
  }
  const mayBeNothing = isShapeless
    ? method !== 'GET'
    : result.shape.mayBe((one) => one.native === 'absent') ||
      (response as { def?: Fields } | undefined)?.def?.type === 'optional'
  if (status === 200 && !schemas.status && mayBeNothing)
    responses[204] = { description: 'No Content' }
  return responses
}

function eventWith(contentSchema: object): Fields {
  const text = { type: 'string' }
  const data = { ...text, contentMediaType: 'application/json', contentSchema }
  const properties = { data, event: text, id: text, retry: { type: 'integer', minimum: 0 } }
  return { type: 'object', required: ['data'], properties }
}
