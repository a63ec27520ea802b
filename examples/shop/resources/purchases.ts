import { randomUUID } from 'node:crypto'
import type { FastifyInstance } from 'fastify'
import { Conflict, type Context, Invalid, PaymentRequired } from 'restmap'
import { z } from 'zod'
import type { Database } from '../db/database.js'
import { transaction } from '../db/transaction.js'
import { CardDeclined, type Gateway } from '../gateway.js'
import { queueReceipt } from '../mail/receipt.js'
import { pageOf, paginate, paging } from './paging.js'

const member = z.object({ id: z.int() })
const order = z.object({
  productId: z.int(),
  quantity: z.int().min(1).max(100).default(1),
  card: z.string().regex(/^\d{12,19}$/, 'must be 12 to 19 digits'),
})
const purchase = member.extend({
  reference: z.uuid(),
  userId: z.int(),
  productId: z.int(),
  productName: z.string(),
  quantity: z.int(),
  totalCents: z.int(),
  createdAt: z.iso.datetime(),
})

export class Purchases {
  static schemas = {
    index: { params: paging, response: pageOf(purchase), summary: 'List purchases, newest first' },
    show: { params: member, response: purchase, summary: 'Read a purchase' },
    create: { params: order, response: purchase, summary: 'Buy a product' },
  }

  static filters = [transaction]

  static rescue = [
    [
      CardDeclined,
      ({ message }: CardDeclined) => new PaymentRequired(message, { code: 'CARD_DECLINED' }),
    ],
  ]

  readonly #gateway: Gateway

  constructor(app: FastifyInstance) {
    this.#gateway = app.gateway
  }

  index(context: Context<typeof paging>) {
    return paginate(visiblePurchases(context).orderBy('id', 'desc'), context.params)
  }

  show(context: Context<typeof member>) {
    return visiblePurchases(context).where('id', '=', context.params.id).executeTakeFirstOrThrow()
  }

  async create({ params, principal, state: { tx } }: Context<typeof order>) {
    const { productId, quantity, card } = params
    const product = await takeFromStock(tx, productId, quantity)
    const bought = await tx
      .insertInto('purchases')
      .values({
        reference: randomUUID(),
        userId: principal!.id,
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
}

/** The role table says who may list purchases. Which rows they see is a matter for the query. */
function visiblePurchases({ principal, state }: Context) {
  const all = state.tx.selectFrom('purchases').selectAll()
  return principal!.role === 'admin' ? all : all.where('userId', '=', principal!.id)
}

async function takeFromStock(tx: Database, id: number, quantity: number) {
  // One statement checks and takes, so no other buyer can come between.
  const taken = await tx
    .updateTable('products')
    .set((eb) => ({ stock: eb('stock', '-', quantity), version: eb('version', '+', 1) }))
    .where('id', '=', id)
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
