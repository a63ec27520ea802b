import type { Context } from 'restmap'

export class Session {
  static schemas = { get: { summary: 'Who is calling, and what they may do' } }

  get({ principal, request }: Context) {
    return { user: principal ?? null, permissions: request.server.permissionsFor(principal) }
  }
}
