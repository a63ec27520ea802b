// The order of domain.ts in zod, for restmap and Fastify alike.

import { z } from 'zod'

export const order = z.object({
  reference: z.string().min(1).max(40),
  paid: z.boolean(),
  customer: z.object({ name: z.string(), email: z.string(), city: z.string() }),
  items: z.array(
    z.object({
      id: z.int(),
      sku: z.string(),
      name: z.string(),
      quantity: z.int().min(1),
      price: z.number().min(0),
    }),
  ),
})

export const shopPath = z.object({ shop: z.coerce.number().int() })

export const shopOrder = order.extend({ shop: z.int() })
