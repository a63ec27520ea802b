// The issue that a URL names: loaded once, locked for a write, and tagged with its version.

import { and, eq } from 'drizzle-orm'
import { conditional, type Context, type Filter, NotFound } from 'restmap'
import { issues } from './tables.js'

type Issue = typeof issues.$inferSelect

declare module 'restmap' {
  interface State {
    issue: Issue
  }
}

export const byKey = ({ org, id }: { org: string; id: number }) =>
  and(eq(issues.org, org), eq(issues.id, id))

export const loadIssue: Filter = {
  only: ['show', 'update', 'destroy'],
  async before({ action, params, state }: Context<{ id: number }>) {
    const key = byKey({ org: state.org, id: params.id })
    const query = state.tx.select().from(issues).where(key)
    const [issue] = await (action === 'show' ? query : query.for('update'))
    if (!issue) throw new NotFound('No such issue.')
    state.issue = issue
  },
}

export const checkVersion = conditional(({ state }) => ({ etag: state.issue.version }), {
  only: ['show', 'update', 'destroy'],
})

export const sendVersion: Filter = {
  only: ['create', 'update'],
  after: ({ reply }, issue: Issue) => reply.header('etag', `"${issue.version}"`),
}
