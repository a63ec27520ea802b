import type { Filter } from 'restmap'
import type { Database } from './database.js'

declare module 'restmap' {
  interface State {
    tx: Database
  }
}

/**
 * Kysely has one connection to SQLite, so transactions run one at a time. Inside one, use
 * `state.tx`: a query on `app.db` would wait for ever.
 */
export const transaction: Filter = {
  name: 'transaction',
  around: ({ request, state }, next) =>
    request.server.db.transaction().execute((tx) => {
      state.tx = tx
      return next()
    }),
}
