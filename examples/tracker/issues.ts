import { and, asc, desc, eq } from 'drizzle-orm'
import { createInsertSchema, createSelectSchema } from 'drizzle-zod'
import type { Context } from 'restmap'
import { z } from 'zod'
import { idempotent } from './idempotency.js'
import { paged, paging } from './paging.js'
import { byKey, checkVersion, loadIssue, sendVersion } from './record.js'
import { issues } from './tables.js'

const shown = createSelectSchema(issues).omit({ org: true })
const one = shown.pick({ id: true })
const fields = createInsertSchema(issues, {
  // PostgreSQL refuses a NUL, and half of a surrogate pair would be stored as another character.
  title: (title) => title.max(200).regex(/^[^\0\p{Cs}]+$/u, 'must be text, and not empty'),
  status: (status) => status.default('open'),
}).pick({ title: true, status: true })
const changes = fields.partial()

const search = paging.extend({
  sort: z.enum(['id', 'title', 'status']).default('id'),
  order: z.enum(['asc', 'desc']).default('asc'),
  'filter[status]': shown.shape.status.optional(),
})

export class Issues {
  static filters = [loadIssue, checkVersion, sendVersion, idempotent]
  static schemas = {
    index: { params: search, response: z.array(shown) },
    create: { body: fields, response: shown },
    show: { params: one, response: shown, errors: [404] },
    update: { params: one, body: fields, patchBody: changes, response: shown, errors: [404] },
    destroy: { params: one, errors: [404] },
  }

  index(context: Context<typeof search>) {
    const { sort, order, 'filter[status]': status } = context.params
    const { tx, org } = context.state
    const direction = order === 'asc' ? asc : desc
    const query = tx
      .select()
      .from(issues)
      .where(and(eq(issues.org, org), status && eq(issues.status, status)))
      .orderBy(direction(issues[sort]), direction(issues.id)) // ties must not move between pages
    return paged(context, 'Issues.index', (limit, offset) => query.limit(limit).offset(offset))
  }

  async create({ body, state: { tx, org } }: Context<object, typeof fields>) {
    const row = { ...body, org }
    const [issue] = await tx.insert(issues).values(row).returning()
    return issue!
  }

  show({ state }: Context) {
    return state.issue
  }

  async update({ body, state: { tx, issue } }: Context<typeof one, typeof changes>) {
    const row = { ...body, version: issue.version + 1 }
    const [updated] = await tx.update(issues).set(row).where(byKey(issue)).returning()
    return updated!
  }

  async destroy({ state: { tx, issue } }: Context) {
    await tx.delete(issues).where(byKey(issue))
  }
}
