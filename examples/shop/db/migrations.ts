// Append only. A database remembers these by name, so an edit here would never reach it.

import { type Migration, sql } from 'kysely'

// Kysely opens no transaction for SQLite's migrations, and half of one could not be run again.
const migration = (...statements: string[]): Migration => ({
  up: (db) =>
    db.transaction().execute(async (tx) => {
      for (const statement of statements) await sql.raw(statement).execute(tx)
    }),
})

export const migrations = {
  '001-shop': migration(
    // With autoincrement, a deleted row's URL and ETag never pass to a new one.
    `create table products (
      id integer primary key autoincrement,
      name text not null,
      description text not null,
      priceCents integer not null check (priceCents > 0),
      stock integer not null check (stock >= 0),
      version integer not null default 1
    ) strict`,
    `create table users (
      id integer primary key autoincrement,
      username text not null unique,
      email text not null,
      passwordHash text not null,
      role text not null default 'user'
    ) strict`,
    `create table purchases (
      id integer primary key autoincrement,
      reference text not null unique,
      userId integer not null references users,
      productId integer not null references products,
      productName text not null,
      quantity integer not null check (quantity > 0),
      totalCents integer not null,
      createdAt text not null
    ) strict`,
    'create index purchasesByUser on purchases (userId)',
    'create index purchasesByProduct on purchases (productId)',
  ),

  '002-search': migration(
    'create virtual table productSearch using fts5 (name, description)',
    'insert into productSearch (rowid, name, description) select id, name, description from products',
    `create trigger productAdded after insert on products begin
      insert into productSearch (rowid, name, description) values (new.id, new.name, new.description);
    end`,
    `create trigger productChanged after update of name, description on products begin
      update productSearch set name = new.name, description = new.description where rowid = new.id;
    end`,
    `create trigger productRemoved after delete on products begin
      delete from productSearch where rowid = old.id;
    end`,
  ),

  '003-outbox': migration(
    `create table outbox (
      id integer primary key,
      recipient text not null,
      subject text not null,
      text text not null,
      triedAt text
    ) strict`,
  ),

  '004-cancel': migration('alter table purchases add column cancelledAt text'),
}
