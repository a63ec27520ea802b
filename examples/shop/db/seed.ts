import { randomUUID } from 'node:crypto'
import { hashPassword } from '../passwords.js'
import type { Database } from './database.js'

export const demoLogins = {
  admin: { username: 'admin', password: 'admin-demo', role: 'admin' },
  shopper: { username: 'shopper', password: 'shopper-demo', role: 'user' },
} as const

const catalogue = [
  ['Green tea', 'Steamed spring leaves, fresh and grassy. 100 g.', 850, 40],
  ['Smoked black tea', 'Dried over pine wood, for cold mornings. 100 g.', 975, 25],
  ['Cast-iron teapot', 'Enamelled inside, and keeps a litre hot for an hour.', 4900, 6],
  ['Espresso beans', 'A dark roast with notes of cocoa and plum. 250 g.', 1200, 30],
  ['Hand grinder', 'Steel burrs with thirty settings, from fine to coarse.', 6400, 3],
  ['Stoneware mug', 'Glazed in deep blue, and safe in the dishwasher.', 1600, 0],
] as const

/** Fills a new database. A used one always has an admin, and is left alone. */
export const seed = (db: Database) =>
  db.transaction().execute(async (tx) => {
    if (await tx.selectFrom('users').select('id').limit(1).executeTakeFirst()) return

    for (const { username, password, role } of Object.values(demoLogins)) {
      const email = `${username}@example.com`
      const passwordHash = await hashPassword(password)
      await tx.insertInto('users').values({ username, email, passwordHash, role }).execute()
    }

    for (const [name, description, priceCents, stock] of catalogue) {
      await tx.insertInto('products').values({ name, description, priceCents, stock }).execute()
    }

    const [productName, , priceCents] = catalogue[0]
    await tx
      .insertInto('purchases')
      .values({
        reference: randomUUID(),
        userId: 2,
        productId: 1,
        productName,
        quantity: 2,
        totalCents: 2 * priceCents,
        createdAt: new Date().toISOString(),
      })
      .execute()
  })
