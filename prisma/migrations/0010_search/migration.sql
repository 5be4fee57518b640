-- The search index. All of it is made from other tables, in the background, so it has no foreign keys.
-- A kind is a code from src/core/search/kinds.ts, and the service 0 stands for none.

CREATE TABLE search_cursors (
  kind integer PRIMARY KEY,
  "eventId" bigint NOT NULL,
  "unreadUpTo" integer NOT NULL
);

CREATE TABLE search_passages (
  kind integer NOT NULL,
  "recordId" integer NOT NULL,
  number integer NOT NULL,
  "serviceId" integer NOT NULL,
  page integer,
  title text NOT NULL,
  text text NOT NULL,
  fingerprint text,
  model text COLLATE "C" NOT NULL DEFAULT '',
  signs bit varying,
  vector bytea,
  PRIMARY KEY (kind, "recordId", number)
);

CREATE TABLE search_postings (
  kind integer NOT NULL,
  "recordId" integer NOT NULL,
  "serviceId" integer NOT NULL,
  weight integer NOT NULL,
  term text COLLATE "C" NOT NULL,
  passages integer[] NOT NULL,
  PRIMARY KEY (kind, "recordId", term)
);

-- These two are partial, so that a plan that was made while the table was small cannot take them for a look-up by key.
CREATE INDEX search_passages_by_model ON search_passages (model, kind) INCLUDE ("recordId", number, "serviceId", signs)
  WHERE "serviceId" >= 0;
CREATE INDEX search_postings_by_weight ON search_postings (term, kind, weight, "recordId") INCLUDE ("serviceId")
  WHERE weight > 0;

-- A search reads those indexes alone only where a vacuum has marked the rows.
ALTER TABLE search_passages SET (autovacuum_vacuum_insert_scale_factor = 0.02, autovacuum_vacuum_scale_factor = 0.05);
ALTER TABLE search_postings SET (autovacuum_vacuum_insert_scale_factor = 0.02, autovacuum_vacuum_scale_factor = 0.05);

CREATE TABLE search_terms (
  term text COLLATE "C" NOT NULL,
  kind integer NOT NULL,
  "serviceId" integer NOT NULL,
  records integer NOT NULL,
  passages integer NOT NULL,
  PRIMARY KEY (term, kind, "serviceId")
) WITH (fillfactor = 80);

CREATE TABLE search_embedder (
  id integer PRIMARY KEY,
  model text NOT NULL,
  "leasedUntil" timestamptz(3)
);
