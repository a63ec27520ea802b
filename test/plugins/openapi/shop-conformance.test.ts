import t from 'tap'
import { buy, CARD, openShop } from '../../examples/helpers.js'
import { basic } from '../../helpers.js'
import { conforms } from './conformance/check.js'

t.setTimeout(300_000)

for (const openapi of ['3.0.3', '3.1.0']) {
  t.test(`the shop does what its ${openapi} document says`, async (t) => {
    const { app, db, admin } = await openShop(t, { openapi })
    t.equal(app.swagger().openapi, openapi)
    await db.updateTable('products').set({ stock: 1_000_000 }).execute()
    await buy(admin)

    let users = 0
    const insert = (table, row) =>
      db.insertInto(table).values(row).returning('id').executeTakeFirstOrThrow()
    async function known({ path }) {
      if (path.startsWith('/reports')) return { from: '2000-01-01', to: '2999-01-01' }
      if (path.startsWith('/purchases')) return { id: 1, productId: 1, card: CARD }
      if (path.startsWith('/products'))
        return insert('products', { name: 'Tin', description: '', priceCents: 1, stock: 1 })
      const user = {
        username: `user${++users}`,
        email: 'a@example.com',
        role: 'user',
        passwordHash: '',
      }
      return { ...(await insert('users', user)), username: `free${users}` }
    }
    await conforms(t, app, { rounds: 1, credentials: basic('admin:password'), known })
  })
}
