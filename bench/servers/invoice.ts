// One invoice document in zod, twice: with OpenAPI's XML object for restmap, and in the shape that
// fast-xml-parser gives for Fastify.

import { z } from 'zod'

const NAMESPACE = 'urn:example:billing'

const attribute = (name: string) => ({ xml: { name, attribute: true } })

export const invoice = z
  .object({
    reference: z.string().min(1).max(40),
    customer: z.object({ name: z.string(), email: z.string(), city: z.string() }),
    total: z.object({
      currency: z.string().meta(attribute('Ccy')),
      value: z.string().meta({ xml: { nodeType: 'text' } }),
    }),
    lines: z.array(
      z
        .object({
          id: z.int().meta(attribute('id')),
          sku: z.string(),
          name: z.string(),
          quantity: z.int().min(1),
          price: z.number().min(0),
        })
        .meta({ xml: { name: 'line' } }),
    ),
  })
  .meta({ xml: { name: 'Invoice', namespace: NAMESPACE } })

export const parsedInvoice = z.object({
  Invoice: z.object({
    '@_xmlns': z.literal(NAMESPACE),
    reference: z.string().min(1).max(40),
    customer: z.object({ name: z.string(), email: z.string(), city: z.string() }),
    total: z.object({ '@_Ccy': z.string(), '#text': z.string() }),
    line: z.array(
      z.object({
        '@_id': z.coerce.number().int(),
        sku: z.string(),
        name: z.string(),
        quantity: z.coerce.number().int().min(1),
        price: z.coerce.number().min(0),
      }),
    ),
  }),
})
