-- Named addresses that workflows call

CREATE TABLE connectors (
  id serial PRIMARY KEY,
  name text NOT NULL,
  kind text NOT NULL,
  url text NOT NULL,
  "secretUrl" text,
  "headerNames" text[] NOT NULL,
  "secretHeaders" text,
  model text,
  "dailyTokenBudget" integer,
  "serviceId" integer REFERENCES services,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL
);
CREATE UNIQUE INDEX connectors_by_name ON connectors (name, coalesce("serviceId", 0));

-- The server's own model spends under the id 0, so there is no foreign key.
CREATE TABLE model_spending (
  "connectorId" integer NOT NULL,
  day text NOT NULL,
  tokens bigint NOT NULL,
  PRIMARY KEY ("connectorId", day)
);

-- A permission that users made under the new code is renamed, so that its holders gain nothing.

UPDATE permissions SET code = code || '-custom-' || id, "updatedAt" = now() WHERE code = 'connector:manage';

WITH added AS (
  INSERT INTO permissions (code, description, "createdAt", "updatedAt")
  VALUES ('connector:manage', 'Create, change, test and delete connectors', now(), now())
  RETURNING id
)
INSERT INTO role_permissions ("roleId", "permissionId") SELECT 1, id FROM added;
