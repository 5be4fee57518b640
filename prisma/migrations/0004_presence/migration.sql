CREATE TABLE agent_presence (
  "agentId" integer PRIMARY KEY,
  "seenAt" timestamptz(3) NOT NULL
);

CREATE INDEX tasks_urgent_by_assignee
  ON tasks ("assigneeId", (CASE priority WHEN 'high' THEN 0 WHEN 'medium' THEN 1 ELSE 2 END), "dueDate", id)
  WHERE "assigneeId" IS NOT NULL AND coalesce("statusId", 1) NOT IN (3, 4, 5);
