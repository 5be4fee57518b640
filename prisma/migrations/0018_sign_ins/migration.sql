CREATE TABLE sign_ins (
  id serial PRIMARY KEY,
  "userId" integer NOT NULL REFERENCES users,
  "tokenVersion" integer NOT NULL,
  kind text NOT NULL,
  name text NOT NULL,
  address text,
  hash text NOT NULL UNIQUE,
  "createdAt" timestamptz(3) NOT NULL,
  "expiresAt" timestamptz(3) NOT NULL,
  "agentId" integer REFERENCES users,
  "boundServiceId" integer REFERENCES services,
  "redirectUri" text,
  generation integer NOT NULL DEFAULT 0,
  "refreshedAt" timestamptz(3)
);
CREATE INDEX ON sign_ins ("userId", id);
CREATE INDEX ON sign_ins ("expiresAt");

CREATE TABLE throttles (
  slot integer PRIMARY KEY,
  key text NOT NULL,
  count integer NOT NULL,
  "endsAt" timestamptz(3) NOT NULL
);

CREATE TABLE oauth_clients (
  id text PRIMARY KEY,
  name text NOT NULL,
  "redirectUris" text[] NOT NULL,
  "secretHash" text,
  approved boolean NOT NULL DEFAULT false,
  "createdAt" timestamptz(3) NOT NULL
);

CREATE TABLE oauth_codes (
  hash text PRIMARY KEY,
  "clientId" text NOT NULL,
  name text NOT NULL,
  "redirectUri" text NOT NULL,
  "namedRedirectUri" text NOT NULL,
  challenge text NOT NULL,
  issuer text NOT NULL,
  "userId" integer NOT NULL REFERENCES users,
  "tokenVersion" integer NOT NULL,
  "agentId" integer REFERENCES users,
  "boundServiceId" integer REFERENCES services,
  "expiresAt" timestamptz(3) NOT NULL,
  used boolean NOT NULL DEFAULT false,
  "signInHash" text
);

ALTER TABLE workflow_versions ADD "byHost" boolean NOT NULL DEFAULT false;
