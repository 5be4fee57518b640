CREATE TABLE password_links (
  id serial PRIMARY KEY,
  hash text NOT NULL UNIQUE,
  "userId" integer REFERENCES users,
  "tokenVersion" integer,
  "emailKey" text,
  "createdById" integer REFERENCES users,
  "expiresAt" timestamptz(3) NOT NULL,
  seed text,
  "mailAt" timestamptz(3),
  failures integer NOT NULL DEFAULT 0
);
CREATE INDEX ON password_links ("userId");
CREATE INDEX ON password_links ("expiresAt");
CREATE INDEX ON password_links ("mailAt") WHERE "mailAt" IS NOT NULL;

CREATE TABLE identities (
  issuer text NOT NULL,
  subject text NOT NULL,
  "userId" integer NOT NULL REFERENCES users,
  "createdAt" timestamptz(3) NOT NULL,
  PRIMARY KEY (issuer, subject),
  UNIQUE ("userId", issuer)
);
