import { type Queries, type Sql, sql } from "../../db/client.ts";
import type { Viewer } from "../kernel/caller.ts";
import { lentTo } from "../kernel/loans.ts";
import { POLICIES } from "../kernel/policies.ts";
import { withinBounds } from "../kernel/sight.ts";
import type { TableName } from "../kernel/tables.ts";
import { jsonAsText } from "./text/json-text.ts";

/** What can be searched. The index, its upkeep and the checks of access all follow from this list. */

export type KindName = "DOCUMENT" | "TASK" | "NOTE" | "COMMENT" | "RUN";

/** All that is indexed of one record. */
export interface Source {
  id: number;
  serviceId: number | null;
  title: string;
  texts: { page: number | null; text: string }[];
}

export interface Kind {
  name: KindName;
  /** Stored in the index. A kind with a new code is indexed from its first record at the next start. */
  code: number;
  /** Its policy says who finds a record, and its events when to read one again. */
  table: TableName;
  /** These two are SQL on a row of the table. The size is about the bytes that `read` gives. */
  title: Sql;
  size: Sql;
  /** The task on whose page a hit is found. */
  taskId?: Sql;
  read(db: Queries, ids: number[]): Promise<Source[]>;
  /** Holds for the rows that a viewer sees whether or not they see their service. */
  guests?(viewer: Viewer): Sql;
  /** The events of another table after which all records are read again. */
  outdatedBy?: { table: TableName; when: Sql };
}

const unpaged = (...texts: (string | null)[]): Source["texts"] => [
  { page: null, text: texts.filter(Boolean).join("\n\n") },
];

export const DOCUMENTS: Kind = {
  name: "DOCUMENT",
  code: 1,
  table: "documents",
  title: sql`name`,
  size: sql`coalesce(octet_length(description), 0) + (
    SELECT coalesce(sum(octet_length(text)), 0) FROM document_pages WHERE "documentId" = documents.id)`,
  async read(db, ids) {
    const documents = await db.$queryRaw<(Source & { description: string | null })[]>`
      SELECT id, "serviceId", name AS title, description, ARRAY(
        SELECT json_build_object('page', number, 'text', text) FROM document_pages
        WHERE "documentId" = documents.id ORDER BY number) AS texts
      FROM documents WHERE id = ANY(${ids}::int[])`;
    // The description goes last, so that a new one leaves the pages' passages their numbers and embeddings.
    return documents.map(({ texts, description, ...rest }) => ({
      ...rest,
      texts: [...texts, ...unpaged(description)],
    }));
  },
  guests: (viewer) => lentTo(viewer, POLICIES.documents.loans),
};

/** Documents once more, by their descriptions alone. */
export const DESCRIPTIONS: Kind = {
  ...DOCUMENTS,
  code: 5,
  size: sql`coalesce(octet_length(description), 0)`,
  async read(db, ids) {
    const documents = await db.$queryRaw<{ id: number; serviceId: number | null; description: string }[]>`
      SELECT id, "serviceId", description FROM documents WHERE id = ANY(${ids}::int[]) AND description ~ '\\S'`;
    return documents.map(({ description, ...rest }) => ({ ...rest, title: "", texts: unpaged(description) }));
  },
};

const assignedTo = (viewer: Viewer): Sql =>
  sql`"assigneeId" = ${viewer.id} AND ${withinBounds(viewer, sql`"serviceId"`)}`;

const TASKS: Kind = {
  name: "TASK",
  code: 2,
  table: "tasks",
  title: sql`title`,
  taskId: sql`id`,
  size: sql`octet_length(title) + octet_length(content) + coalesce(octet_length(output), 0) + coalesce(octet_length("failureReason"), 0)`,
  async read(db, ids) {
    type Task = Omit<Source, "texts"> & { content: string; output: string | null; failureReason: string | null };
    const tasks = await db.$queryRaw<Task[]>`
      SELECT id, "serviceId", title, content, output, "failureReason" FROM tasks WHERE id = ANY(${ids}::int[])`;
    return tasks.map(({ id, serviceId, title, content, output, failureReason }) => ({
      id,
      serviceId,
      title,
      texts: unpaged(content, output && jsonAsText(output), failureReason),
    }));
  },
  guests: assignedTo,
};

/** A comment shows under its task's title, and is found by its own words alone. */
const COMMENTS: Kind = {
  name: "COMMENT",
  code: 6,
  table: "comments",
  title: sql`(SELECT title FROM tasks task WHERE task.id = "taskId")`,
  taskId: sql`"taskId"`,
  size: sql`octet_length(content)`,
  async read(db, ids) {
    const comments = await db.$queryRaw<{ id: number; serviceId: number | null; content: string }[]>`
      SELECT id, "serviceId", content FROM comments WHERE id = ANY(${ids}::int[])`;
    return comments.map(({ content, ...comment }) => ({ ...comment, title: "", texts: unpaged(content) }));
  },
  guests: (viewer) => sql`"taskId" IN (SELECT id FROM tasks WHERE ${assignedTo(viewer)})`,
};

const NOTES: Kind = {
  name: "NOTE",
  code: 3,
  table: "notes",
  title: sql`title`,
  size: sql`octet_length(title) + octet_length(content)`,
  async read(db, ids) {
    const notes = await db.$queryRaw<(Omit<Source, "texts"> & { content: string })[]>`
      SELECT id, "serviceId", title, content FROM notes WHERE id = ANY(${ids}::int[])`;
    return notes.map(({ content, ...note }) => ({ ...note, texts: unpaged(content) }));
  },
};

/** Where all who see the run see it. */
const TEMPLATE_NAME = sql`(
  SELECT name FROM workflow_templates template WHERE template.id = "templateId"
    AND (template."serviceId" IS NULL OR template."serviceId" = workflow_instances."serviceId"))`;
const RUN_TITLE = sql`coalesce(workflow_instances.title, ${TEMPLATE_NAME}, 'Run ' || id)`;
const nameAndService = (event: Sql): Sql =>
  sql`concat(${event}.record::json -> 'name', ${event}.record::json -> 'serviceId')`;

const RUNS: Kind = {
  name: "RUN",
  code: 4,
  table: "workflow_instances",
  title: RUN_TITLE,
  size: sql`coalesce(octet_length(context), 0)`,
  async read(db, ids) {
    const runs = await db.$queryRaw<(Omit<Source, "texts"> & { name: string | null; context: string | null })[]>`
      SELECT id, "serviceId", ${RUN_TITLE} AS title, CASE WHEN title IS NOT NULL THEN ${TEMPLATE_NAME} END AS name, context
      FROM workflow_instances WHERE id = ANY(${ids}::int[])`;
    return runs.map(({ name, context, ...run }) => ({ ...run, texts: unpaged(name, context && jsonAsText(context)) }));
  },
  outdatedBy: {
    table: "workflow_templates",
    when: sql`operation = 'UPDATE' AND ${nameAndService(sql`events`)} IS DISTINCT FROM (
      SELECT ${nameAndService(sql`earlier`)} FROM events earlier
      WHERE earlier."recordId" = events."recordId" AND earlier."table" || '' = events."table" AND earlier.id < events.id
      ORDER BY earlier.id DESC LIMIT 1)`,
  },
};

/** What `search` looks through. */
export const SEARCHED_KINDS: readonly Kind[] = [DOCUMENTS, TASKS, COMMENTS, NOTES, RUNS];
export const KINDS: readonly Kind[] = [...SEARCHED_KINDS, DESCRIPTIONS];
