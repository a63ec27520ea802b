import { drizzle, type NodePgDatabase } from 'drizzle-orm/node-postgres'
import pg from 'pg'
import type { Filter } from 'restmap'

export type Database = NodePgDatabase

declare module 'fastify' {
  interface FastifyInstance {
    db: Database
  }
}

declare module 'restmap' {
  interface State {
    tx: Database
  }
}

export function openDatabase(connectionString: string, max: number) {
  const pool = new pg.Pool({ connectionString, max })
  // A lost connection emits 'error', which ends the process if nothing listens. Its query fails too.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}))
  return drizzle(pool, { casing: 'snake_case' })
}

export const transaction: Filter = {
  name: 'transaction',
  around: ({ request, state }, next) =>
    request.server.db.transaction((tx) => {
      state.tx = tx
      return next()
    }),
}
