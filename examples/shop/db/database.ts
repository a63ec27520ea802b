import { type Generated, Kysely, Migrator, type Selectable, SqliteDialect } from 'kysely'
import Sqlite from 'libsql'
import { migrations } from './migrations.js'

export type Role = 'user' | 'admin'

interface Tables {
  products: {
    id: Generated<number>
    name: string
    description: string
    priceCents: number
    stock: number
    version: Generated<number>
  }
  productSearch: { rowid: number; rank: number }
  users: {
    id: Generated<number>
    username: string
    email: string
    passwordHash: string
    role: Generated<Role>
  }
  purchases: {
    id: Generated<number>
    reference: string
    userId: number
    productId: number
    productName: string
    quantity: number
    totalCents: number
    createdAt: string
    cancelledAt: string | null
  }
  outbox: {
    id: Generated<number>
    recipient: string
    subject: string
    text: string
    triedAt: string | null
  }
}

export type Database = Kysely<Tables>
export type Purchase = Selectable<Tables['purchases']>

export async function openDatabase(file: string): Promise<Database> {
  const database = new Sqlite(file)
  // With a write-ahead log, the report's connection reads while this one writes.
  database.exec('pragma journal_mode = wal; pragma foreign_keys = on; pragma busy_timeout = 5000')
  const db = new Kysely<Tables>({ dialect: new SqliteDialect({ database }) })

  const migrator = new Migrator({ db, provider: { getMigrations: async () => migrations } })
  const { error } = await migrator.migrateToLatest()
  if (error) {
    await db.destroy()
    throw error
  }
  return db
}
