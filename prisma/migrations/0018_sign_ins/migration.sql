CREATE TABLE sign_ins (
  id serial PRIMARY KEY,
  "userId" integer NOT NULL REFERENCES users,
  "tokenVersion" integer NOT NULL,
  kind text NOT NULL,
  name text NOT NULL,
  address text,
  hash text NOT NULL UNIQUE,
  "createdAt" timestamptz(3) NOT NULL,
  "expiresAt" timestamptz(3) NOT NULL
);
CREATE INDEX ON sign_ins ("userId", id);
CREATE INDEX ON sign_ins ("expiresAt");

CREATE TABLE throttles (
  slot integer PRIMARY KEY,
  key text NOT NULL,
  count integer NOT NULL,
  "endsAt" timestamptz(3) NOT NULL
);
