import type { Context } from 'restmap'
import { z } from 'zod'

const session = z.object({
  user: z.object({ id: z.int(), username: z.string(), role: z.enum(['user', 'admin']) }).nullable(),
  permissions: z.record(z.string(), z.array(z.string())),
})

export class Session {
  static schemas = { get: { response: session, summary: 'Who is calling, and what they may do' } }

  get({ principal, request }: Context) {
    return { user: principal ?? null, permissions: request.server.permissionsFor(principal) }
  }
}
