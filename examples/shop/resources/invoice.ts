import { z } from 'zod'
import type { Purchase } from '../db/database.js'

const attribute = { xml: { attribute: true } }

/** The root has an `xml.name`, so this schema lays out the XML. JSON has the same fields. */
export const invoice = z
  .object({
    reference: z.uuid().meta(attribute),
    issuedAt: z.iso.datetime(),
    cancelledAt: z.iso.datetime().optional(),
    item: z.object({
      productId: z.int().meta(attribute),
      quantity: z.int().meta(attribute),
      name: z.string().meta({ xml: { nodeType: 'text' } }),
    }),
    total: z.object({
      currency: z.string().meta(attribute),
      cents: z.int().meta({ xml: { nodeType: 'text' } }),
    }),
  })
  .meta({ id: 'Invoice', xml: { name: 'Invoice', namespace: 'urn:example:shop' } })

export const invoiceFor = (purchase: Purchase) => ({
  reference: purchase.reference,
  issuedAt: purchase.createdAt,
  cancelledAt: purchase.cancelledAt ?? undefined,
  item: { productId: purchase.productId, quantity: purchase.quantity, name: purchase.productName },
  total: { currency: 'USD', cents: purchase.totalCents },
})
