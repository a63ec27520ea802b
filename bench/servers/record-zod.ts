// The page and the events of records.ts in zod, for restmap and Fastify alike.

import { z } from 'zod'

const status = z.enum(['open', 'pending', 'closed'])
const person = z.object({ id: z.int(), name: z.string(), avatarUrl: z.string().nullable() })

export const page = z.object({
  total: z.int(),
  page: z.int(),
  rows: z.array(
    z.object({
      id: z.int(),
      reference: z.string(),
      title: z.string(),
      description: z.string().nullable(),
      status,
      urgent: z.boolean(),
      replies: z.int(),
      refund: z.number().nullable(),
      createdAt: z.date(),
      author: person,
    }),
  ),
})

const eventOf = (type: string, details: z.ZodRawShape) =>
  z.object({ id: z.int(), type: z.literal(type), ...details, at: z.string(), actor: person })

export const events = z.array(
  z.discriminatedUnion('type', [
    eventOf('comment', { text: z.string(), editedAt: z.string().nullable() }),
    eventOf('payment', { amount: z.number(), currency: z.string() }),
    eventOf('shipment', { carrier: z.string(), tracking: z.string().nullable() }),
    eventOf('status', { from: status, to: status }),
  ]),
)
