// Server-sent events, as the HTML standard defines them.

import { jsonView } from '../../lib/support/objects.js'
import { checkOptions, either, kind } from '../../lib/support/setup.js'

export const EVENT_STREAM = 'text/event-stream'

export interface ServerEventOptions {
  /** What a client that reconnects sends back as `Last-Event-ID`. */
  id?: string | number | bigint | undefined
  /** The event's type. Default `message`. */
  name?: string | undefined
  /** How long a client waits before it reconnects, in milliseconds. */
  retry?: number | undefined
}

/** An item with the fields of an event. Other formats send only its data. */
export class ServerEvent<Data = unknown> {
  readonly data: Data
  readonly #fields: string

  constructor(data: Data, fields: string) {
    this.data = data
    this.#fields = fields
  }

  static fieldsOf(item: unknown): string {
    return item instanceof ServerEvent ? item.#fields : ''
  }

  toJSON(): unknown {
    return jsonView(this.data, '')
  }
}

// A line break would start a field of its own, and a client ignores an id with a NUL.
const aLine = kind(
  'text without line breaks or NUL',
  (value) => typeof value === 'string' && !/[\r\n\0]/.test(value),
)
const KINDS = {
  id: either(
    aLine,
    kind('a number', (value) => Number.isFinite(value) || typeof value === 'bigint'),
  ),
  name: aLine,
  retry: kind(
    'a whole number of milliseconds',
    (value) => Number.isSafeInteger(value) && (value as number) >= 0,
  ),
}

/**
 * Gives an item under `yields` an event's id, name or retry time.
 *
 * @example
 * yield serverEvent(order, { id: order.id, name: 'shipped' })
 */
export function serverEvent<Data>(data: Data, options: ServerEventOptions = {}): ServerEvent<Data> {
  checkOptions('serverEvent(…, options)', options, KINDS)
  const field = (name: string, value: unknown): string =>
    value === undefined ? '' : `${name}: ${value}\n`
  return new ServerEvent(
    data,
    field('id', options.id) + field('event', options.name) + field('retry', options.retry),
  )
}
