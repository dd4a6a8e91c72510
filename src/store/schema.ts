/**
 * Entry n takes the database from version n to n + 1. Released entries never change, and each version keeps a
 * fixture in test/support/agent.
 */
export const MIGRATIONS: readonly string[] = [
  `CREATE TABLE results (
     id TEXT PRIMARY KEY,       -- sorts in the order of measurement, whatever the clock did
     link TEXT NOT NULL,
     started_ms INTEGER NOT NULL,
     running_s REAL NOT NULL,   -- the post's running time when stored: ages are taken from it
     verdict TEXT NOT NULL,
     result BLOB NOT NULL,      -- JSON, zlib
     traces BLOB NOT NULL       -- JSON, zlib
   ) STRICT;
   CREATE INDEX results_by_link ON results (link, id, started_ms);
   CREATE INDEX results_by_age ON results (running_s, id);
   CREATE TABLE events (
     id TEXT PRIMARY KEY,
     link TEXT NOT NULL,
     running_s REAL NOT NULL,
     event TEXT NOT NULL
   ) STRICT, WITHOUT ROWID;
   CREATE TABLE outbox (
     id TEXT PRIMARY KEY,
     kind TEXT NOT NULL CHECK (kind IN ('result', 'event'))
   ) STRICT, WITHOUT ROWID;
   CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT;`,
];

export const SCHEMA_VERSION = MIGRATIONS.length;
