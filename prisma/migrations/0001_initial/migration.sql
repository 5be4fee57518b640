-- Access

CREATE TABLE server_state (
  id integer PRIMARY KEY CHECK (id = 1),
  "jwtSecret" text NOT NULL,
  "accessEpoch" integer NOT NULL
);

CREATE TABLE users (
  id serial PRIMARY KEY,
  email text NOT NULL,
  "emailKey" text UNIQUE,
  name text,
  description text,
  kind text NOT NULL,
  "passwordHash" text,
  "tokenVersion" integer NOT NULL DEFAULT 0,
  "dailyTokenBudget" integer,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL,
  "deletedAt" timestamptz(3)
);

CREATE TABLE roles (
  id serial PRIMARY KEY,
  name text NOT NULL UNIQUE,
  description text NOT NULL,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL
);

CREATE TABLE permissions (
  id serial PRIMARY KEY,
  code text NOT NULL UNIQUE,
  description text NOT NULL,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL
);

CREATE TABLE user_roles (
  "userId" integer NOT NULL REFERENCES users,
  "roleId" integer NOT NULL REFERENCES roles ON DELETE CASCADE,
  PRIMARY KEY ("userId", "roleId")
);
CREATE INDEX user_roles_by_role ON user_roles ("roleId");

CREATE TABLE role_permissions (
  "roleId" integer NOT NULL REFERENCES roles ON DELETE CASCADE,
  "permissionId" integer NOT NULL REFERENCES permissions ON DELETE CASCADE,
  PRIMARY KEY ("roleId", "permissionId")
);

CREATE TABLE revoked_tokens (
  id serial PRIMARY KEY,
  hash text NOT NULL UNIQUE,
  "userId" integer NOT NULL REFERENCES users,
  "expiresAt" timestamptz(3)
);

-- Work

CREATE TABLE services (
  id serial PRIMARY KEY,
  name text NOT NULL,
  description text,
  "createdById" integer NOT NULL REFERENCES users,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL
);

CREATE TABLE service_participants (
  "serviceId" integer NOT NULL REFERENCES services ON DELETE CASCADE,
  "userId" integer NOT NULL REFERENCES users,
  PRIMARY KEY ("serviceId", "userId")
);

CREATE TABLE task_statuses (
  id serial PRIMARY KEY,
  code text NOT NULL UNIQUE,
  label text NOT NULL,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL
);

CREATE TABLE notes (
  id serial PRIMARY KEY,
  title text NOT NULL,
  content text NOT NULL,
  "userId" integer NOT NULL REFERENCES users,
  "serviceId" integer REFERENCES services,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL
);
CREATE INDEX notes_by_service ON notes ("serviceId", id) WHERE "serviceId" IS NOT NULL;

CREATE TABLE messages (
  id serial PRIMARY KEY,
  "senderId" integer NOT NULL REFERENCES users,
  content text NOT NULL,
  receivers integer[] NOT NULL,
  "sentAt" timestamptz(3) NOT NULL,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL
);
CREATE INDEX messages_by_sender ON messages ("senderId", id);
CREATE INDEX messages_by_receiver ON messages USING gin (receivers);

CREATE TABLE idempotency_keys (
  "userId" integer NOT NULL,
  hash text NOT NULL,
  "recordId" integer,
  "createdAt" timestamptz(3) NOT NULL,
  PRIMARY KEY ("userId", hash)
);
CREATE INDEX idempotency_keys_by_age ON idempotency_keys ("createdAt");

-- Workflows

CREATE TABLE workflow_templates (
  id serial PRIMARY KEY,
  name text NOT NULL,
  "nameKey" text UNIQUE,
  description text,
  definition text NOT NULL,
  version integer NOT NULL,
  "isActive" boolean NOT NULL,
  "createdById" integer NOT NULL REFERENCES users,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL,
  "deletedAt" timestamptz(3)
);

CREATE TABLE workflow_versions (
  "templateId" integer NOT NULL REFERENCES workflow_templates,
  version integer NOT NULL,
  definition text NOT NULL,
  "createdAt" timestamptz(3) NOT NULL,
  PRIMARY KEY ("templateId", version)
);

CREATE TABLE workflow_schedules (
  "templateId" integer NOT NULL REFERENCES workflow_templates,
  "nodeKey" text NOT NULL,
  "dueAt" timestamptz(3) NOT NULL,
  PRIMARY KEY ("templateId", "nodeKey")
);
CREATE INDEX workflow_schedules_by_due ON workflow_schedules ("dueAt");

CREATE TABLE workflow_instances (
  id serial PRIMARY KEY,
  "templateId" integer NOT NULL,
  "templateVersion" integer NOT NULL,
  status text NOT NULL,
  context text,
  "serviceId" integer REFERENCES services,
  "startedById" integer NOT NULL REFERENCES users,
  "causeId" bigint,
  hops integer NOT NULL,
  paused boolean NOT NULL,
  "unfinishedNodes" integer NOT NULL,
  "failedNodes" integer NOT NULL,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL,
  "completedAt" timestamptz(3),
  FOREIGN KEY ("templateId", "templateVersion") REFERENCES workflow_versions
);
CREATE INDEX workflow_instances_by_template ON workflow_instances ("templateId", id);
CREATE INDEX workflow_instances_by_status ON workflow_instances (status, id);
CREATE INDEX workflow_instances_by_service ON workflow_instances ("serviceId", id) WHERE "serviceId" IS NOT NULL;

CREATE TABLE workflow_nodes (
  id serial PRIMARY KEY,
  "workflowInstanceId" integer NOT NULL REFERENCES workflow_instances,
  "nodeKey" text NOT NULL,
  "nodeType" text NOT NULL,
  status text NOT NULL,
  "takenEdges" integer NOT NULL,
  "deadEdges" integer NOT NULL,
  "retryCount" integer NOT NULL,
  "sentBackCount" integer NOT NULL,
  "taskId" integer,
  "outputData" text,
  error text,
  briefing text,
  "keptSignal" text,
  "completedById" integer,
  "dueAt" timestamptz(3),
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL,
  "startedAt" timestamptz(3),
  "completedAt" timestamptz(3),
  UNIQUE ("workflowInstanceId", "nodeKey")
);
CREATE INDEX workflow_nodes_by_due ON workflow_nodes ("dueAt") WHERE "dueAt" IS NOT NULL;

CREATE TABLE api_keys (
  id serial PRIMARY KEY,
  name text NOT NULL,
  "userId" integer NOT NULL REFERENCES users,
  hash text NOT NULL UNIQUE,
  "workflowTemplateId" integer REFERENCES workflow_templates,
  "createdAt" timestamptz(3) NOT NULL,
  "expiresAt" timestamptz(3),
  "lastUsedAt" timestamptz(3)
);
CREATE INDEX api_keys_by_user ON api_keys ("userId", id);

-- Tasks. Users are never removed, so the two authors need no foreign key, which spares every write two row locks.

CREATE TABLE tasks (
  id serial PRIMARY KEY,
  title text NOT NULL,
  content text NOT NULL,
  "createdById" integer NOT NULL,
  "updatedById" integer NOT NULL,
  "assigneeId" integer REFERENCES users,
  "candidateRoleId" integer REFERENCES roles,
  "serviceId" integer REFERENCES services,
  "statusId" integer REFERENCES task_statuses,
  "dueDate" timestamptz(3),
  priority text NOT NULL,
  "outputSchema" text,
  output text,
  "failureReason" text,
  "workflowInstanceId" integer REFERENCES workflow_instances,
  "workflowNodeKey" text,
  "barredIds" integer[] NOT NULL,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL
);
CREATE INDEX tasks_by_assignee ON tasks ("assigneeId", id) WHERE "assigneeId" IS NOT NULL;
CREATE INDEX tasks_by_service ON tasks ("serviceId", id) WHERE "serviceId" IS NOT NULL;
CREATE INDEX tasks_by_status ON tasks ("statusId", id);
CREATE INDEX tasks_by_role ON tasks ("candidateRoleId") WHERE "candidateRoleId" IS NOT NULL;
CREATE INDEX tasks_by_node ON tasks ("workflowInstanceId", "workflowNodeKey") WHERE "workflowInstanceId" IS NOT NULL;
CREATE INDEX tasks_open_by_assignee ON tasks ("assigneeId", id)
  WHERE "assigneeId" IS NOT NULL AND coalesce("statusId", 1) NOT IN (3, 4, 5);
CREATE INDEX tasks_claimable ON tasks ((CASE priority WHEN 'high' THEN 0 WHEN 'medium' THEN 1 ELSE 2 END), "dueDate", id)
  WHERE "assigneeId" IS NULL AND coalesce("statusId", 1) NOT IN (3, 4, 5);

-- Events. The log outlives what it tells of, so it has no foreign keys.

CREATE TABLE events (
  id bigserial PRIMARY KEY,
  "table" text NOT NULL,
  operation text NOT NULL,
  "recordId" integer NOT NULL,
  record text NOT NULL,
  "actorId" integer,
  "causeId" bigint,
  hops integer NOT NULL,
  "workflowInstanceId" integer,
  readers integer[] NOT NULL,
  audience integer[] NOT NULL,
  inboxed integer[] NOT NULL,
  "createdAt" timestamptz(3) NOT NULL
);
CREATE INDEX events_by_table ON events ("table", id);
CREATE INDEX events_by_record ON events ("recordId", id);
CREATE INDEX events_by_actor ON events ("actorId", id);
CREATE INDEX events_by_instance ON events ("workflowInstanceId", id) WHERE "workflowInstanceId" IS NOT NULL;

CREATE TABLE inbox_items (
  id bigserial NOT NULL,
  "userId" integer NOT NULL,
  kind text NOT NULL,
  "eventId" bigint NOT NULL,
  position bigint NOT NULL,
  "createdAt" timestamptz(3) NOT NULL,
  "acknowledgedAt" timestamptz(3),
  PRIMARY KEY ("userId", id)
);
CREATE INDEX inbox_items_waiting ON inbox_items ("userId", position, id) WHERE "acknowledgedAt" IS NULL;

-- Built-in data. The code relies on the ids of these roles and statuses.

INSERT INTO task_statuses (code, label, "createdAt", "updatedAt") VALUES
  ('open', 'Open', now(), now()),
  ('in_progress', 'In progress', now(), now()),
  ('done', 'Done', now(), now()),
  ('failed', 'Failed', now(), now()),
  ('cancelled', 'Cancelled', now(), now());

INSERT INTO roles (name, description, "createdAt", "updatedAt") VALUES
  ('admin', 'May do everything', now(), now()),
  ('manager', 'Runs services, tasks and workflows', now(), now()),
  ('user', 'Reads, writes notes and messages, and starts workflows', now(), now()),
  ('everyone', 'Held by every signed-in user', now(), now());

INSERT INTO permissions (code, description, "createdAt", "updatedAt")
SELECT resource || ':' || action, initcap(action) || ' ' || plural, now(), now()
FROM unnest(
  ARRAY['user', 'role', 'permission', 'service', 'task', 'taskstatus', 'note', 'message'],
  ARRAY['users', 'roles', 'permissions', 'services', 'tasks', 'task statuses', 'notes', 'messages']
) WITH ORDINALITY AS resources (resource, plural, n),
unnest(ARRAY['create', 'read', 'update', 'delete']) WITH ORDINALITY AS actions (action, m)
ORDER BY n, m;

INSERT INTO permissions (code, description, "createdAt", "updatedAt") VALUES
  ('workflow:view', 'Read workflow templates, instances and nodes', now(), now()),
  ('workflow:create', 'Create workflow templates', now(), now()),
  ('workflow:start', 'Start and signal workflows', now(), now()),
  ('workflow:manage', 'Change and delete templates; pause, resume and cancel workflows', now(), now()),
  ('workflow:intervene', 'Retry nodes; close, reassign and delete other people''s workflow tasks', now(), now()),
  ('message:audit', 'Read other people''s messages', now(), now()),
  ('webhook:manage', 'Send saved subscriptions to a webhook', now(), now()),
  ('agent:manage', 'Read any agent''s runs, set budgets, and release held events', now(), now());

INSERT INTO role_permissions ("roleId", "permissionId")
SELECT roles.id, permissions.id FROM roles, permissions
WHERE name = 'admin'
  OR code LIKE '%:read'
  OR name = 'manager' AND code ~ '^(service|task|taskstatus|note|message|workflow):' AND code <> 'message:audit'
  OR name = 'user' AND code IN ('note:create', 'message:create', 'workflow:start', 'workflow:view')
  OR name = 'everyone' AND code IN ('task:create', 'note:create', 'message:create', 'service:create');
