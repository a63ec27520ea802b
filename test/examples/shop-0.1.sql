-- A seeded database as release 0.1 wrote it. Never edit this: later releases must open it as it is.

CREATE TABLE "kysely_migration" ("name" varchar(255) not null primary key, "timestamp" varchar(255) not null);
CREATE TABLE "kysely_migration_lock" ("id" varchar(255) not null primary key, "is_locked" integer default 0 not null);
CREATE TABLE products (
      id integer primary key autoincrement,
      name text not null,
      description text not null,
      priceCents integer not null check (priceCents > 0),
      stock integer not null check (stock >= 0),
      version integer not null default 1
    ) strict;
CREATE TABLE users (
      id integer primary key autoincrement,
      username text not null unique,
      email text not null,
      passwordHash text not null,
      role text not null default 'user'
    ) strict;
CREATE TABLE purchases (
      id integer primary key autoincrement,
      reference text not null unique,
      userId integer not null references users,
      productId integer not null references products,
      productName text not null,
      quantity integer not null check (quantity > 0),
      totalCents integer not null,
      createdAt text not null
    ) strict;
CREATE INDEX purchasesByUser on purchases (userId);
CREATE INDEX purchasesByProduct on purchases (productId);
CREATE VIRTUAL TABLE productSearch using fts5 (name, description);
CREATE TRIGGER productAdded after insert on products begin
      insert into productSearch (rowid, name, description) values (new.id, new.name, new.description);
    end;
CREATE TRIGGER productChanged after update of name, description on products begin
      update productSearch set name = new.name, description = new.description where rowid = new.id;
    end;
CREATE TRIGGER productRemoved after delete on products begin
      delete from productSearch where rowid = old.id;
    end;
CREATE TABLE outbox (
      id integer primary key,
      recipient text not null,
      subject text not null,
      text text not null,
      triedAt text
    ) strict;

INSERT INTO kysely_migration VALUES ('001-shop', '2026-12-18T20:58:44.480Z');
INSERT INTO kysely_migration VALUES ('002-search', '2026-12-18T20:58:44.487Z');
INSERT INTO kysely_migration VALUES ('003-outbox', '2026-12-18T20:58:44.495Z');
INSERT INTO kysely_migration_lock VALUES ('migration_lock', 0);
INSERT INTO products VALUES (1, 'Green tea', 'Steamed spring leaves, fresh and grassy. 100 g.', 850, 40, 1);
INSERT INTO products VALUES (2, 'Smoked black tea', 'Dried over pine wood, for cold mornings. 100 g.', 975, 25, 1);
INSERT INTO products VALUES (3, 'Cast-iron teapot', 'Enamelled inside, and keeps a litre hot for an hour.', 4900, 6, 1);
INSERT INTO products VALUES (4, 'Espresso beans', 'A dark roast with notes of cocoa and plum. 250 g.', 1200, 30, 1);
INSERT INTO products VALUES (5, 'Hand grinder', 'Steel burrs with thirty settings, from fine to coarse.', 6400, 3, 1);
INSERT INTO products VALUES (6, 'Stoneware mug', 'Glazed in deep blue, and safe in the dishwasher.', 1600, 0, 1);
INSERT INTO users VALUES (1, 'admin', 'admin@example.com', 'scrypt:7cdb603a69401d8fdc2020067f50eae8:b70c38a020338a1f575ec61cb252978c9c8294cd6a476b1450ee80c6e3586282', 'admin');
INSERT INTO users VALUES (2, 'shopper', 'shopper@example.com', 'scrypt:6cf86cb73d8681a81eac6d6bb2b39ceb:127687ab4ea6dbf3c4bb5258c0800894c55c7e652df6f2a2c826c9a9d05a53b5', 'user');
INSERT INTO purchases VALUES (1, '7ec2bdd8-d9a1-4164-bd83-608bf23bbc39', 2, 1, 'Green tea', 2, 1700, '2026-12-18T20:58:44.879Z');
