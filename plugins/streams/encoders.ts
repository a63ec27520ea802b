// How a stream's items are written: as chunks that the app made, or under `yields` as values.

import { expected, isAbort } from '../../lib/errors/convert.js'
import { writeJson } from '../../lib/formats/json.js'
import { type Format, type ListWriter, render } from '../../lib/formats/offer.js'
import type { Endpoint } from '../../lib/map/endpoint.js'
import type { Exchange } from '../../lib/request/exchange.js'
import { logFailure, report } from '../../lib/request/report.js'
import { apology, writeErrorBody } from '../../lib/rescue/error-body.js'
import type { Encoder } from './body-stream.js'
import { EVENT_STREAM, ServerEvent } from './events.js'

export const JSON_LINES = ['application/x-ndjson', 'application/jsonl']

/** The types that `yields` adds to an action's offer. */
export const STREAM_TYPES = [...JSON_LINES, EVENT_STREAM]

/** Node would end the process for a chunk of any other kind. */
export const CHUNKS: Encoder = {
  item(chunk) {
    if (typeof chunk === 'string' || chunk instanceof Uint8Array) return chunk
    throw new TypeError(
      `restmap: a stream gave ${chunk === null ? 'null' : `a value of type ${typeof chunk}`}, not text or bytes. To stream values, give the action's schemas "yields".`,
    )
  },
  end: () => '',
}

/** For a stream that does not say what it gives: text that it wrote itself, or else values. */
export function chunksOr(values: Encoder): Encoder {
  let chosen = values
  return {
    ...values,
    item(value, index) {
      if (index === 0 && (typeof value === 'string' || value instanceof Uint8Array)) chosen = CHUNKS
      return chosen.item(value, index)
    },
    end: (count) => chosen.end(count),
  }
}

/** An item as it may be shown. */
export function shownItem({ plan }: Exchange, item: unknown): unknown {
  const data = item instanceof ServerEvent ? item.data : item
  if (data instanceof Error) throw data
  return plan!.filterResult ? plan!.filterResult(data) : data
}

export function valueEncoder(exchange: Exchange, format: Format): Encoder {
  const { request } = exchange
  const json = (item: unknown): string => writeJson(shownItem(exchange, item))
  if (JSON_LINES.includes(format.type)) return { item: (item) => `${json(item)}\n`, end: () => '' }
  if (format.type === EVENT_STREAM) {
    return {
      item: (item) => `${ServerEvent.fieldsOf(item)}data: ${json(item)}\n\n`,
      end: () => '',
      heartbeat: ':\n\n',
      failure: (error) => errorEvent(exchange, error),
    }
  }
  if (format.render === writeJson) {
    return {
      item: (item, index) => (index === 0 ? '[' : ',') + json(item),
      end: (count) => (count === 0 ? '[]' : ']'),
    }
  }

  const items: unknown[] = []
  let list: ListWriter | undefined
  return {
    item(item) {
      const shown = shownItem(exchange, item)
      if (list) return list.item(shown)
      items.push(shown)
      // A renderer of the app's own takes only a whole value.
      list = format.list?.(items, request)
      return list ? list.open + list.item(shown) : ''
    },
    end: () => list?.close ?? render(format, items, request),
  }
}

function errorEvent(exchange: Exchange, thrown: Error): string {
  if (exchange.signal.aborted && isAbort(thrown)) return ''
  logFailure(exchange, thrown, 'error after the response had begun')
  report(exchange, thrown)
  const known = expected(thrown, true)
  const [error, stack] = known ? [known] : apology(exchange, thrown)
  return `event: error\ndata: ${writeErrorBody(exchange, error, stack, writeJson)}\n\n`
}

/** The types that an action offers because it streams. */
export function streamTypesOf({ schemas, route }: Endpoint): string[] {
  if (schemas.yields !== undefined) return STREAM_TYPES
  return 'sse' in route ? [EVENT_STREAM] : []
}
