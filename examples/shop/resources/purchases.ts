import { randomUUID } from 'node:crypto'
import type { FastifyInstance } from 'fastify'
import { Conflict, type Context, Invalid, PaymentRequired } from 'restmap'
import { z } from 'zod'
import type { Database } from '../db/database.js'
import { transaction } from '../db/transaction.js'
import { CardDeclined, type Gateway } from '../gateway.js'
import { queueReceipt } from '../mail/receipt.js'
import { invoice, invoiceFor } from './invoice.js'
import { pageOf, paginate, paging } from './paging.js'

const member = z.object({ id: z.int() })
const order = z.object({
  productId: z.int(),
  quantity: z.int().min(1).max(100).default(1),
  card: z.string().regex(/^\d{12,19}$/, 'must be 12 to 19 digits'),
})
const purchase = member
  .extend({
    reference: z.uuid(),
    userId: z.int(),
    productId: z.int(),
    productName: z.string(),
    quantity: z.int(),
    totalCents: z.int(),
    createdAt: z.iso.datetime(),
    cancelledAt: z.iso.datetime().nullable(),
  })
  .meta({ id: 'Purchase' })

export class Purchases {
  static actions = {
    cancel: 'POST /{id}/cancel',
    invoice: 'GET /{id}/invoice',
    export: 'GET /export',
  } as const

  static schemas = {
    index: { params: paging, response: pageOf(purchase), summary: 'List purchases, newest first' },
    show: { params: member, response: purchase, errors: [404], summary: 'Read a purchase' },
    create: { params: order, response: purchase, errors: [402, 409], summary: 'Buy a product' },
    cancel: {
      params: member,
      response: purchase,
      errors: [404, 409],
      summary: 'Cancel a purchase',
    },
    invoice: { params: member, response: invoice, errors: [404], summary: 'Read an invoice' },
    export: { yields: purchase, summary: 'Export all purchases, oldest first' },
  }

  // A filter ends at the first yield, so the export would outlive its transaction.
  static filters = [{ ...transaction, except: ['export'] }]

  static rescue = [
    [
      CardDeclined,
      ({ message }: CardDeclined) => new PaymentRequired(message, { code: 'CARD_DECLINED' }),
    ],
  ]

  readonly #db: Database
  readonly #gateway: Gateway

  constructor(app: FastifyInstance) {
    this.#db = app.db
    this.#gateway = app.gateway
  }

  index(context: Context<typeof paging>) {
    return paginate(visiblePurchases(context).orderBy('id', 'desc'), context.params)
  }

  show(context: Context<typeof member>) {
    return visiblePurchases(context).where('id', '=', context.params.id).executeTakeFirstOrThrow()
  }

  async create({ params, user, state: { tx } }: Context<typeof order>) {
    const { productId, quantity, card } = params
    const product = await takeFromStock(tx, productId, quantity)
    const bought = await tx
      .insertInto('purchases')
      .values({
        reference: randomUUID(),
        userId: user.id,
        productId,
        productName: product.name,
        quantity,
        totalCents: quantity * product.priceCents,
        createdAt: new Date().toISOString(),
      })
      .returningAll()
      .executeTakeFirstOrThrow()
    await queueReceipt(tx, bought)

    // Last, because it is the one step that a rollback cannot undo.
    await this.#gateway.charge({ card, cents: bought.totalCents, reference: bought.reference })
    return bought
  }

  async cancel(context: Context<typeof member>) {
    const { tx } = context.state
    // Transactions run one at a time, so a second request sees what the first has done.
    const bought = await this.show(context)
    if (bought.cancelledAt) return bought
    if (!this.#gateway.refund) {
      throw new Conflict('This shop cannot give refunds.', { code: 'NO_REFUNDS' })
    }

    const cancelledAt = new Date().toISOString()
    await tx.updateTable('purchases').set({ cancelledAt }).where('id', '=', bought.id).execute()
    await changeStock(tx, bought.productId, bought.quantity).execute()

    // Last, as the charge is.
    await this.#gateway.refund({ cents: bought.totalCents, reference: bought.reference })
    return { ...bought, cancelledAt }
  }

  async invoice(context: Context<typeof member>) {
    return invoiceFor(await this.show(context))
  }

  /** Each batch is a query of its own, so the one connection is free while a slow caller reads. */
  async *export() {
    const batch = this.#db.selectFrom('purchases').selectAll().orderBy('id').limit(500)
    let lastId = 0
    while (true) {
      const rows = await batch.where('id', '>', lastId).execute()
      const last = rows.at(-1)
      if (!last) return
      yield* rows
      lastId = last.id
    }
  }
}

/** The role table says who may list purchases. Which rows they see is a matter for the query. */
function visiblePurchases({ user, state }: Context) {
  const all = state.tx.selectFrom('purchases').selectAll()
  return user.role === 'admin' ? all : all.where('userId', '=', user.id)
}

/** The version goes up too, since the stock is part of what a product's ETag stands for. */
const changeStock = (tx: Database, id: number, by: number) =>
  tx
    .updateTable('products')
    .set((eb) => ({ stock: eb('stock', '+', by), version: eb('version', '+', 1) }))
    .where('id', '=', id)

async function takeFromStock(tx: Database, id: number, quantity: number) {
  // One statement checks and takes, so no other buyer can come between.
  const taken = await changeStock(tx, id, -quantity)
    .where('stock', '>=', quantity)
    .returning(['name', 'priceCents'])
    .executeTakeFirst()
  if (taken) return taken

  const row = await tx
    .selectFrom('products')
    .select('stock')
    .where('id', '=', id)
    .executeTakeFirst()
  if (!row) throw new Invalid({ productId: 'is not a product' })
  throw new Conflict(`Not enough in stock: ${row.stock} left.`, { code: 'OUT_OF_STOCK' })
}
