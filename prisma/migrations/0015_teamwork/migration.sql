-- "parentId" has no foreign key, which every new task would pay for. A subtask locks its parent instead.
ALTER TABLE tasks
  ADD COLUMN labels text[] NOT NULL DEFAULT '{}',
  ADD COLUMN "parentId" integer,
  ADD COLUMN "closedById" integer,
  ADD COLUMN "assignedById" integer,
  ADD COLUMN "releasedById" integer;

-- A task was closed by the actor of the last event that changed its status. The status is matched as text, since an
-- output may hold an escape that Postgres's JSON refuses.
UPDATE tasks SET "closedById" = closing."actorId" FROM (
  SELECT DISTINCT ON ("recordId") "recordId", "actorId", status FROM (
    SELECT *, lag(status) OVER (PARTITION BY "recordId" ORDER BY id) AS earlier FROM (
      SELECT id, "recordId", "actorId", substring(record FROM '"statusId":"?(\w+)') AS status FROM events WHERE "table" = 'tasks'
    ) AS logged
  ) AS compared WHERE status IS DISTINCT FROM earlier ORDER BY "recordId", id DESC
) AS closing
WHERE tasks.id = closing."recordId" AND "statusId" IN (3, 4, 5) AND closing.status = "statusId"::text;

-- One for each filter, in the order of a board's column. A list is merged from its statuses.
DROP INDEX tasks_by_status, tasks_open_by_assignee;
CREATE INDEX tasks_by_status ON tasks ((coalesce("statusId", 1)), id);
CREATE INDEX tasks_by_status_and_assignee ON tasks ((coalesce("statusId", 1)), (coalesce("assigneeId", -1)), id);
CREATE INDEX tasks_by_status_and_creator ON tasks ((coalesce("statusId", 1)), "createdById", id);
CREATE INDEX tasks_by_status_and_service ON tasks ((coalesce("statusId", 1)), (coalesce("serviceId", -1)), id);
CREATE INDEX tasks_by_status_and_priority ON tasks ((coalesce("statusId", 1)), priority, id) WHERE priority <> 'medium';
CREATE INDEX tasks_due_by_status ON tasks ((coalesce("statusId", 1)), id, "dueDate")
  WHERE "dueDate" IS NOT NULL AND coalesce("statusId", 1) NOT IN (3, 4, 5);

CREATE INDEX tasks_by_parent ON tasks ("parentId", id) WHERE "parentId" IS NOT NULL;
CREATE INDEX tasks_by_releaser ON tasks ("releasedById") WHERE "releasedById" IS NOT NULL;

-- The index of tasks.labels: one row for each label of each task. Unlike a GIN index, it gives a label's tasks in order.
CREATE TABLE task_labels (
  label text NOT NULL,
  "statusId" integer NOT NULL,
  "taskId" integer NOT NULL,
  PRIMARY KEY (label, "statusId", "taskId")
);

CREATE TABLE comments (
  id serial PRIMARY KEY,
  "taskId" integer NOT NULL REFERENCES tasks,
  "serviceId" integer,
  "authorId" integer NOT NULL,
  content text NOT NULL,
  "mentionedIds" integer[] NOT NULL,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL
);
CREATE INDEX comments_by_task ON comments ("taskId", id);

ALTER TABLE agent_runs ADD COLUMN "taskId" integer;
UPDATE agent_runs SET "taskId" = cause."recordId" FROM events cause WHERE cause.id = agent_runs."causeId" AND cause."table" = 'tasks';
CREATE INDEX agent_runs_by_task ON agent_runs ("taskId", id) WHERE "taskId" IS NOT NULL;
