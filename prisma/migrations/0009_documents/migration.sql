-- Bytes. A file's row is made before its first byte is stored and removed after its last, so a crash strands none.

CREATE TABLE files (
  id text PRIMARY KEY,
  store text NOT NULL,
  "discardAt" timestamptz(3)
);
CREATE INDEX files_to_discard ON files ("discardAt") WHERE "discardAt" IS NOT NULL;

CREATE TABLE file_chunks (
  "fileId" text NOT NULL REFERENCES files ON DELETE CASCADE,
  index integer NOT NULL,
  bytes bytea NOT NULL,
  PRIMARY KEY ("fileId", index)
);
-- Scans and PDFs are compressed already.
ALTER TABLE file_chunks ALTER COLUMN bytes SET STORAGE EXTERNAL;

CREATE TABLE documents (
  id serial PRIMARY KEY,
  name text NOT NULL,
  "mediaType" text NOT NULL,
  size integer NOT NULL,
  sha256 text NOT NULL,
  "fileId" text NOT NULL REFERENCES files,
  status text NOT NULL,
  error text,
  description text,
  "pageCount" integer NOT NULL DEFAULT 0,
  "hasThumbnail" boolean NOT NULL DEFAULT false,
  "serviceId" integer REFERENCES services,
  "taskId" integer REFERENCES tasks DEFERRABLE INITIALLY DEFERRED,
  "parentId" integer REFERENCES documents,
  "ancestorIds" integer[] NOT NULL DEFAULT '{}',
  "createdById" integer NOT NULL REFERENCES users,
  "readingDueAt" timestamptz(3),
  "readingTries" integer NOT NULL DEFAULT 0,
  "createdAt" timestamptz(3) NOT NULL,
  "updatedAt" timestamptz(3) NOT NULL
);
CREATE INDEX documents_by_service ON documents ("serviceId", id) WHERE "serviceId" IS NOT NULL;
CREATE INDEX documents_without_service ON documents (id) WHERE "serviceId" IS NULL;
CREATE INDEX documents_by_task ON documents ("taskId", id) WHERE "taskId" IS NOT NULL;
CREATE INDEX documents_by_parent ON documents ("parentId") WHERE "parentId" IS NOT NULL;
CREATE INDEX documents_by_ancestor ON documents USING gin ("ancestorIds") WHERE "parentId" IS NOT NULL;
CREATE INDEX documents_by_file ON documents ("fileId");
CREATE INDEX documents_by_status ON documents (status, id) WHERE status <> 'ready';
CREATE INDEX documents_to_read ON documents ("readingDueAt", id) WHERE "readingDueAt" IS NOT NULL;

CREATE TABLE document_pages (
  "documentId" integer NOT NULL REFERENCES documents ON DELETE CASCADE,
  number integer NOT NULL,
  text text NOT NULL,
  confidence double precision,
  rotation integer NOT NULL DEFAULT 0,
  PRIMARY KEY ("documentId", number)
);

CREATE TABLE document_thumbnails (
  "documentId" integer PRIMARY KEY REFERENCES documents ON DELETE CASCADE,
  bytes bytea NOT NULL
);

CREATE TABLE uploads (
  id serial PRIMARY KEY,
  "objectKey" text NOT NULL UNIQUE,
  name text NOT NULL,
  size integer NOT NULL,
  "serviceId" integer,
  "taskId" integer,
  "workflowTemplateId" integer,
  "boundServiceId" integer,
  "boundOrganizationId" integer,
  "createdById" integer NOT NULL REFERENCES users,
  "fileId" text,
  sha256 text,
  "mediaType" text,
  "documentId" integer REFERENCES documents ON DELETE CASCADE,
  "workflowInstanceId" integer,
  "startError" text,
  "createdAt" timestamptz(3) NOT NULL
);
CREATE INDEX uploads_by_document ON uploads ("documentId") WHERE "documentId" IS NOT NULL;
CREATE INDEX uploads_unfinished ON uploads ("createdAt") WHERE "documentId" IS NULL;

CREATE TABLE run_documents (
  "workflowInstanceId" integer NOT NULL REFERENCES workflow_instances ON DELETE CASCADE,
  "documentId" integer NOT NULL REFERENCES documents ON DELETE CASCADE,
  position integer NOT NULL,
  PRIMARY KEY ("workflowInstanceId", "documentId")
);
CREATE INDEX run_documents_by_document ON run_documents ("documentId", "workflowInstanceId");

-- The documents that show on a task: those of its run, in their order, and then its own.
CREATE VIEW task_documents AS
  SELECT tasks.id AS "taskId", "documentId", position, "assigneeId", "candidateRoleId", "statusId", "serviceId"
  FROM run_documents JOIN tasks USING ("workflowInstanceId")
  UNION ALL
  SELECT tasks.id, documents.id, NULL, "assigneeId", "candidateRoleId", "statusId", tasks."serviceId"
  FROM documents JOIN tasks ON tasks.id = "taskId" WHERE "parentId" IS NULL;

-- A task lends those, and all that was cut from them, to its assignee or, while it is on offer, to its role. Ancestry
-- is asked both ways, so that indexes lead from a document to its tasks as well as from a user's tasks to their documents.
CREATE VIEW document_loans AS
  SELECT "lentId", "assigneeId", "candidateRoleId", "serviceId",
    "assigneeId" IS NULL AND coalesce("statusId", 1) NOT IN (3, 4, 5) AS "isOnOffer"
  FROM (
    SELECT "documentId" AS "lentId", * FROM task_documents
    UNION ALL
    SELECT id, task_documents.* FROM task_documents JOIN documents
      ON "parentId" IS NOT NULL AND "documentId" = ANY("ancestorIds") AND "ancestorIds" @> ARRAY["documentId"]
  ) AS lent;

-- These keys were promised to reach nothing but their hook.

ALTER TABLE api_keys ADD COLUMN "onlyHook" boolean NOT NULL DEFAULT false;
UPDATE api_keys SET "onlyHook" = true WHERE "workflowTemplateId" IS NOT NULL;

-- Each role gets for documents what it has for notes. A permission that users made under one of the new codes is
-- renamed, so that its holders gain nothing.

UPDATE permissions SET code = code || '-custom-' || id, "updatedAt" = now()
WHERE code IN ('document:create', 'document:read', 'document:update', 'document:delete');

WITH added AS (
  INSERT INTO permissions (code, description, "createdAt", "updatedAt")
  SELECT 'document:' || action, initcap(action) || ' documents', now(), now()
  FROM unnest(ARRAY['create', 'read', 'update', 'delete']) AS action
  RETURNING id, code
)
INSERT INTO role_permissions ("roleId", "permissionId")
SELECT held."roleId", added.id
FROM added JOIN permissions note ON note.code = replace(added.code, 'document:', 'note:')
JOIN role_permissions held ON held."permissionId" = note.id;
