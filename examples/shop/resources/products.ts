import { sql } from 'kysely'
import { conditional, Conflict, type Context } from 'restmap'
import { z } from 'zod'
import { transaction } from '../db/transaction.js'
import { pageOf, paginate, paging } from './paging.js'
import { line, lines } from './text.js'

const fields = z.object({
  name: line.trim().min(1).max(100),
  description: lines.max(1000).default(''),
  priceCents: z.int().min(1).max(100_000_000),
  stock: z.int().min(0).max(1_000_000).default(0),
})
const member = z.object({ id: z.int() })
const product = member.extend(fields.shape).meta({ id: 'Product' })
const change = fields.partial().extend(member.shape)
const search = paging.extend({ q: z.string().max(200).optional() })

const unchanged = conditional(
  async ({ params, state }: Context<typeof member>) => {
    const row = await state.tx
      .selectFrom('products')
      .select('version')
      .where('id', '=', params.id)
      .executeTakeFirst()
    return row && { etag: row.version }
  },
  { only: ['show', 'update', 'destroy'] },
)

export class Products {
  static schemas = {
    index: { params: search, response: pageOf(product), summary: 'List or search products' },
    show: {
      params: member,
      response: product,
      errors: [404],
      summary: 'Read a product and its ETag',
    },
    create: { params: fields, response: product, summary: 'Add a product' },
    update: {
      params: product,
      patch: change,
      response: product,
      errors: [404, 412],
      summary: 'Edit a product',
    },
    destroy: {
      params: member,
      errors: [404, 409, 412],
      summary: 'Remove a product that nobody has bought',
    },
  }

  // The transaction comes first, so that of two edits with one If-Match only one passes.
  static filters = [transaction, unchanged]

  static rescue = [
    [
      'SQLITE_CONSTRAINT_FOREIGNKEY',
      () => new Conflict('It has been bought. Set its stock to 0.', { code: 'HAS_PURCHASES' }),
    ],
  ]

  index({ params, state }: Context<typeof search>) {
    const products = state.tx.selectFrom('products').selectAll('products')
    if (!params.q?.trim()) return paginate(products.orderBy('id'), params)

    const matches = products
      .innerJoin('productSearch', 'productSearch.rowid', 'products.id')
      .where(sql<boolean>`productSearch match ${asPrefixes(params.q)}`)
    return paginate(matches.orderBy('rank').orderBy('id'), params)
  }

  show({ params, state }: Context<typeof member>) {
    return state.tx
      .selectFrom('products')
      .selectAll()
      .where('id', '=', params.id)
      .executeTakeFirstOrThrow()
  }

  create({ params, state }: Context<typeof fields>) {
    return state.tx.insertInto('products').values(params).returningAll().executeTakeFirstOrThrow()
  }

  update({ params: { id, ...changes }, state }: Context<typeof change>) {
    return state.tx
      .updateTable('products')
      .set((eb) => ({ ...changes, version: eb('version', '+', 1) }))
      .where('id', '=', id)
      .returningAll()
      .executeTakeFirstOrThrow()
  }

  async destroy({ params, state }: Context<typeof member>) {
    await state.tx
      .deleteFrom('products')
      .where('id', '=', params.id)
      .returning('id')
      .executeTakeFirstOrThrow()
  }
}

/** Keeps only words, and quotes each, so that nothing typed is read as FTS5 syntax. */
function asPrefixes(text: string) {
  const words = text.match(/[\p{L}\p{M}\p{N}]+/gu) ?? ['']
  return words.map((word) => `"${word}"*`).join(' ')
}
