// The tables, once for Drizzle and once as SQL. A larger app would let drizzle-kit write the SQL.

import { sql } from 'drizzle-orm'
import { integer, json, pgTable, text, timestamp } from 'drizzle-orm/pg-core'
import type { Database } from './database.js'

export const members = pgTable('members', {
  tokenHash: text().notNull(),
  org: text().notNull(),
  role: text().notNull(),
})

export const issues = pgTable('issues', {
  org: text().notNull(),
  id: integer().generatedAlwaysAsIdentity(),
  title: text().notNull(),
  status: text({ enum: ['open', 'closed'] }).notNull(),
  version: integer().notNull().default(1),
  createdAt: timestamp({ withTimezone: true }).notNull().defaultNow(),
})

export const idempotencyKeys = pgTable('idempotency_keys', {
  org: text().notNull(),
  key: text().notNull(),
  fingerprint: text().notNull(),
  result: json(),
})

export const createTables = (db: Database) =>
  db.transaction(async (tx) => {
    // Two processes can both find that a table does not exist, and then one of them fails.
    await tx.execute(sql`select pg_advisory_xact_lock(hashtext('tracker tables'))`)
    await tx.execute(sql`
      create table if not exists members (
        token_hash text, org text, role text not null,
        primary key (token_hash, org)
      );
      create table if not exists issues (
        org text, id integer generated always as identity,
        title text not null, status text not null, version integer not null default 1,
        created_at timestamptz not null default now(),
        primary key (org, id)
      );
      create table if not exists idempotency_keys (
        org text, key text, fingerprint text not null, result json,
        created_at timestamptz not null default now(),
        primary key (org, key)
      )`)
  })
