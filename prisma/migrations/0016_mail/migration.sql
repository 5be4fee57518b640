ALTER TABLE server_state ADD COLUMN "mailStart" bigint;

CREATE TABLE mailboxes (
  "userId" integer PRIMARY KEY REFERENCES users,
  enabled boolean NOT NULL DEFAULT true,
  position bigint NOT NULL DEFAULT 0,
  "notBefore" timestamptz(3),
  failures integer NOT NULL DEFAULT 0
);
