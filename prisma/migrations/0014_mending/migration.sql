CREATE TABLE workflow_mendings (
  id serial PRIMARY KEY,
  "workflowInstanceId" integer NOT NULL REFERENCES workflow_instances,
  action text NOT NULL,
  "nodeKey" text,
  "fromVersion" integer,
  "toVersion" integer,
  reason text,
  "userId" integer NOT NULL REFERENCES users,
  "createdAt" timestamptz(3) NOT NULL
);

ALTER TABLE workflow_items ADD outdated boolean NOT NULL DEFAULT false;
