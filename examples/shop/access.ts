import type { Context, Principal, Roles } from 'restmap'
import type { Database, Role } from './db/database.js'
import { checkPassword } from './passwords.js'

declare module 'restmap' {
  interface Principal {
    id: number
    username: string
    role: Role
  }
}

type UserContext = Context<{ id: number; role?: Role }>

const ownRecord = ({ user, params }: UserContext) => params.id === user.id

// Sending the role unchanged is fine, so that a client can PUT back what it read.
const sameRole = ({ user, params }: UserContext) =>
  params.role === undefined || params.role === user.role

export const roles: Roles = {
  guest: { Products: ['index', 'show'], Session: 'all' },
  user: {
    Purchases: ['index', 'show', 'create', 'cancel', 'invoice'],
    Users: {
      show: ownRecord,
      update: (context: UserContext) => ownRecord(context) && sameRole(context),
    },
  },
  admin: 'all',
}

export const verifyLogin = (db: Database) =>
  async function verify(username: string, password: string): Promise<Principal | undefined> {
    const user = await db
      .selectFrom('users')
      .select(['id', 'role', 'passwordHash'])
      .where('username', '=', username)
      .executeTakeFirst()
    const matches = await checkPassword(password, user?.passwordHash)
    return user && matches ? { id: user.id, username, role: user.role } : undefined
  }
