import { Conflict, type Context, type Filter } from 'restmap'
import { z } from 'zod'
import { transaction } from '../db/transaction.js'
import { hashPassword } from '../passwords.js'
import { pageOf, paginate, paging } from './paging.js'
import { line } from './text.js'

const profile = z.object({
  username: z.string().regex(/^[a-z0-9_-]{3,32}$/, 'must be 3 to 32 of a-z, 0-9, _ and -'),
  email: z.email().max(254),
  role: z.enum(['user', 'admin']).optional(),
})
const password = line.min(8).max(200)

const member = z.object({ id: z.int() })
const newUser = profile.extend({ password })
// As a response schema, this keeps the password's hash out of every response.
const user = member.extend(profile.shape).meta({ id: 'User' })
const replacement = user.extend({ password: password.optional() })
const change = newUser.partial().extend(member.shape)

const keepAnAdmin: Filter = {
  only: ['update', 'destroy'],
  async after({ state }) {
    const admins = state.tx.selectFrom('users').select('id').where('role', '=', 'admin')
    if (!(await admins.limit(1).executeTakeFirst())) {
      throw new Conflict('The shop needs at least one admin.', { code: 'LAST_ADMIN' })
    }
  },
}

export class Users {
  static schemas = {
    index: { params: paging, response: pageOf(user), summary: 'List users' },
    show: { params: member, response: user, errors: [404], summary: 'Read a user' },
    create: { params: newUser, response: user, errors: [409], summary: 'Add a user' },
    update: {
      params: replacement,
      patch: change,
      response: user,
      errors: [404, 409],
      summary: 'Edit a user',
    },
    destroy: {
      params: member,
      errors: [404, 409],
      summary: 'Remove a user who has bought nothing',
    },
  }

  static filters = [transaction, keepAnAdmin]

  static rescue = [
    [
      'SQLITE_CONSTRAINT_UNIQUE',
      () => new Conflict('That username is taken.', { code: 'USERNAME_TAKEN' }),
    ],
    [
      'SQLITE_CONSTRAINT_FOREIGNKEY',
      () => new Conflict('This user has purchases.', { code: 'HAS_PURCHASES' }),
    ],
  ]

  index({ params, state }: Context<typeof paging>) {
    return paginate(state.tx.selectFrom('users').selectAll().orderBy('id'), params)
  }

  show({ params, state }: Context<typeof member>) {
    return state.tx
      .selectFrom('users')
      .selectAll()
      .where('id', '=', params.id)
      .executeTakeFirstOrThrow()
  }

  async create({ params: { password, ...fields }, state }: Context<typeof newUser>) {
    return state.tx
      .insertInto('users')
      .values({ ...fields, passwordHash: await hashPassword(password) })
      .returningAll()
      .executeTakeFirstOrThrow()
  }

  async update({ params: { password, ...fields }, state }: Context<typeof change>) {
    // The id is set to itself, so that an empty PATCH is still valid SQL.
    return state.tx
      .updateTable('users')
      .set({ ...fields, passwordHash: password && (await hashPassword(password)) })
      .where('id', '=', fields.id)
      .returningAll()
      .executeTakeFirstOrThrow()
  }

  async destroy({ params, state }: Context<typeof member>) {
    await state.tx
      .deleteFrom('users')
      .where('id', '=', params.id)
      .returning('id')
      .executeTakeFirstOrThrow()
  }
}
