CREATE TABLE saved_subscriptions (
  id serial PRIMARY KEY,
  "ownerId" integer NOT NULL REFERENCES users,
  key text NOT NULL,
  name text NOT NULL,
  description text,
  active boolean NOT NULL,
  tables text NOT NULL,
  "webhookUrl" text,
  "webhookSecret" text,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL,
  UNIQUE ("ownerId", key)
);

CREATE TABLE webhook_cursor (
  id integer PRIMARY KEY CHECK (id = 1),
  "eventId" bigint NOT NULL,
  edition text NOT NULL
);
INSERT INTO webhook_cursor VALUES (1, 0, '');

CREATE TABLE webhook_deliveries (
  id serial PRIMARY KEY,
  "subscriptionId" integer NOT NULL REFERENCES saved_subscriptions ON DELETE CASCADE,
  "eventId" bigint NOT NULL,
  "webhookId" text NOT NULL,
  fields text[] NOT NULL,
  status text NOT NULL,
  attempts integer NOT NULL,
  "retriesLeft" integer NOT NULL,
  "nextAttemptAt" timestamptz(3),
  "lastAttemptAt" timestamptz(3),
  "responseStatus" integer,
  error text,
  "createdAt" timestamptz(3) NOT NULL
);
CREATE INDEX webhook_deliveries_by_subscription ON webhook_deliveries ("subscriptionId", id);
CREATE INDEX webhook_deliveries_due ON webhook_deliveries ("subscriptionId", "nextAttemptAt") WHERE status = 'pending';
CREATE INDEX webhook_deliveries_finished ON webhook_deliveries ("lastAttemptAt") WHERE status <> 'pending';

-- Without it, one who may read little searches the whole log for a page.
CREATE INDEX events_by_reader ON events USING gin (readers) WITH (fastupdate = off) WHERE readers <> '{}';
CREATE INDEX inbox_items_acknowledged ON inbox_items ("acknowledgedAt") WHERE "acknowledgedAt" IS NOT NULL;
CREATE INDEX revoked_tokens_by_expiry ON revoked_tokens ("expiresAt");
