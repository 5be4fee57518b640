ALTER TABLE workflow_nodes
  ADD "listBytes" integer NOT NULL DEFAULT 0,
  ADD "stateDelta" text,
  ADD tolerated boolean NOT NULL DEFAULT false,
  ADD work text NOT NULL DEFAULT 'none',
  ADD "completedByIds" integer[] NOT NULL DEFAULT '{}';

-- A run and its parent's node would refer to each other's tables, and a restore could then fill neither first.
ALTER TABLE workflow_instances
  ADD output text,
  ADD "parentNodeId" integer,
  ADD "parentItemId" uuid,
  ADD "limitedBy" text;
CREATE INDEX workflow_instances_by_parent ON workflow_instances ("parentNodeId", id) WHERE "parentNodeId" IS NOT NULL;

CREATE TABLE workflow_items (
  id uuid PRIMARY KEY,
  "nodeId" integer NOT NULL REFERENCES workflow_nodes,
  "workflowInstanceId" integer NOT NULL,
  "nodeKey" text NOT NULL,
  "supervisorId" uuid,
  member text,
  index integer NOT NULL,
  status text NOT NULL,
  element text,
  input text,
  output text,
  error text,
  "retryCount" integer NOT NULL,
  lane text NOT NULL,
  "dueAt" timestamptz(3),
  "leaseId" uuid,
  "leasedUntil" timestamptz(3),
  "timesOutAt" timestamptz(3),
  "waitingFor" text,
  "putOffCount" integer NOT NULL,
  "taskId" integer,
  "childId" integer,
  "completedById" integer,
  "countsAfterCallId" integer NOT NULL
);
CREATE INDEX workflow_items_by_node ON workflow_items ("nodeId", index);
CREATE INDEX workflow_items_pending ON workflow_items ("nodeId", index) WHERE status = 'pending';
CREATE INDEX workflow_items_active ON workflow_items ("nodeId", index) WHERE status IN ('ready', 'running');
CREATE INDEX workflow_items_by_due ON workflow_items ("dueAt") WHERE "dueAt" IS NOT NULL;
CREATE INDEX workflow_items_by_task ON workflow_items ("taskId") WHERE "taskId" IS NOT NULL;
CREATE INDEX workflow_items_by_supervisor ON workflow_items ("supervisorId", index) WHERE "supervisorId" IS NOT NULL;

CREATE TABLE workflow_calls (
  id serial PRIMARY KEY,
  "nodeId" integer NOT NULL REFERENCES workflow_nodes,
  "itemId" uuid NOT NULL,
  "itemIndex" integer,
  member text,
  kind text NOT NULL,
  name text NOT NULL,
  input text,
  output text,
  error text,
  turn text,
  uncertain boolean NOT NULL,
  tokens integer NOT NULL,
  "startedAt" timestamptz(3) NOT NULL,
  "finishedAt" timestamptz(3)
);
CREATE INDEX workflow_calls_by_node ON workflow_calls ("nodeId", id);
CREATE INDEX workflow_calls_by_item ON workflow_calls ("itemId", id);
