// The data of records.ts in JSON Schema, for restmap and Fastify alike. No object is closed: Fastify
// chooses a union's branch by validating, and a hidden column would then fit none.

import {
  boolean,
  choice,
  integer,
  listOf,
  number,
  object,
  orNull,
  ref,
  string,
  stringOrNull,
  tag,
} from './json-schema.js'

const status = choice('open', 'pending', 'closed')
const person = object({ id: integer, name: string, avatarUrl: stringOrNull })

export const PAGE_SCHEMA = object({
  total: integer,
  page: integer,
  rows: listOf(
    object({
      id: integer,
      reference: string,
      title: string,
      description: stringOrNull,
      status,
      urgent: boolean,
      replies: integer,
      refund: { type: ['number', 'null'] },
      createdAt: { type: 'string', format: 'date-time' },
      author: person,
    }),
  ),
})

const eventOf = (type: string, details: Record<string, object>) =>
  object({ id: integer, type: tag(type), ...details, at: string, actor: person })

const event = {
  oneOf: [
    eventOf('comment', { text: string, editedAt: stringOrNull }),
    eventOf('payment', { amount: number, currency: string }),
    eventOf('shipment', { carrier: string, tracking: stringOrNull }),
    eventOf('status', { from: status, to: status }),
  ],
}

export const EVENTS_SCHEMA = listOf(event)

export const BATCH_MODELS = [
  { $id: 'Person', ...person },
  {
    $id: 'Address',
    ...object({ street: string, unit: stringOrNull, city: string, country: string }),
  },
  { $id: 'Event', ...event },
]

export const BATCH_SCHEMA = object({
  source: string,
  entries: listOf(
    object({
      reference: { type: 'string', minLength: 1, maxLength: 40 },
      priority: { type: 'integer', minimum: 1, maximum: 5 },
      assignee: orNull(ref('Person')),
      address: orNull(ref('Address')),
      event: ref('Event'),
    }),
  ),
})
