import type { Database, Purchase } from '../db/database.js'

const dollars = new Intl.NumberFormat('en-US', { style: 'currency', currency: 'USD' })

/** Give it the purchase's transaction, and there is a receipt exactly when there is a purchase. */
export async function queueReceipt(tx: Database, purchase: Purchase) {
  const { email } = await tx
    .selectFrom('users')
    .select('email')
    .where('id', '=', purchase.userId)
    .executeTakeFirstOrThrow()

  // Free text goes only in the body. The headers get a number and an address that passed a schema.
  const subject = `Your receipt for purchase ${purchase.id}`
  const text = [
    'Thank you for your purchase.',
    '',
    `${purchase.quantity} x ${purchase.productName}`,
    `Total: ${dollars.format(purchase.totalCents / 100)}`,
    `Reference: ${purchase.reference}`,
  ].join('\n')
  await tx.insertInto('outbox').values({ recipient: email, subject, text }).execute()
}
