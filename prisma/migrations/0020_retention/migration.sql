CREATE TABLE retention_sweeps (
  "table" text PRIMARY KEY,
  position bigint NOT NULL
);
INSERT INTO retention_sweeps VALUES ('workflow_instances', 0), ('agent_runs', 0), ('events', 0);

CREATE TABLE removed_events (
  "table" text PRIMARY KEY,
  "upTo" bigint NOT NULL
);

-- They say whether anything still needs an event or a run. A usual step or task writes to none of them.
CREATE INDEX workflow_instances_by_cause ON workflow_instances ("causeId") WHERE "causeId" IS NOT NULL;
CREATE INDEX inbox_items_redelivered ON inbox_items ("eventId") WHERE position <> "eventId";
CREATE INDEX webhook_deliveries_by_event ON webhook_deliveries ("eventId");
CREATE INDEX workflow_mendings_by_instance ON workflow_mendings ("workflowInstanceId");
