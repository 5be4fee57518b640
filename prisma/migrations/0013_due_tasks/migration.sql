ALTER TABLE tasks ADD COLUMN "toldOverdueAt" timestamptz(3);

-- Tasks that were overdue before the upgrade count as told, or every inbox would fill with old news.
UPDATE tasks SET "toldOverdueAt" = now() WHERE "dueDate" <= now();

CREATE INDEX tasks_to_fall_due ON tasks ("dueDate")
  WHERE "dueDate" IS NOT NULL AND "toldOverdueAt" IS NULL AND "assigneeId" IS NOT NULL AND coalesce("statusId", 1) NOT IN (3, 4, 5);

ALTER TABLE workflow_instances ADD COLUMN title text, ADD COLUMN "scheduledBy" text;

CREATE INDEX workflow_instances_by_schedule ON workflow_instances ("templateId", "scheduledBy", id) WHERE "scheduledBy" IS NOT NULL;
