// Who is calling, and what they are in each tenant.

import { createHash } from 'node:crypto'
import { eq } from 'drizzle-orm'
import type { FastifyRequest } from 'fastify'
import { type AuthorizeOptions, type Context, type Filter, Unauthorized } from 'restmap'
import { members } from './tables.js'

declare module 'restmap' {
  interface Principal {
    /** By tenant. In a plain object, the tenant "constructor" would be everyone's. */
    roles: Map<string, string>
  }
  interface State {
    org: string
  }
}

export const sha256 = (text: string) => createHash('sha256').update(text).digest('hex')

export async function signIn(request: FastifyRequest) {
  const token = /^Bearer (\S+)$/i.exec(request.headers.authorization ?? '')?.[1]
  if (!token) return
  const ofToken = eq(members.tokenHash, sha256(token))
  const rows = await request.server.db.select().from(members).where(ofToken)
  if (rows.length > 0) request.principal = { roles: new Map(rows.map((m) => [m.org, m.role])) }
}

export const access: AuthorizeOptions = {
  challenge: 'Bearer',
  roleOf: (principal, request) => principal.roles.get(request.params.org),
  roles: { editor: { Issues: 'all' }, viewer: { Issues: ['index', 'show'] } },
}

export const inTenant: Filter = {
  before({ principal, params, state }: Context<{ org: string }>) {
    if (!principal) throw new Unauthorized('Sign in to do this.')
    if (!principal.roles.has(params.org)) return false
    state.org = params.org
  },
}
