import { columnNamesOf, columns, type Row, raw, rowsOf, sql } from "../../db/client.ts";
import { sharedWrite } from "../../db/group/shared.ts";
import { LARGE_COLUMNS } from "../kernel/large-columns.ts";
import { PENDING, UNREAD } from "./engine/state.ts";

/** Writes instances and their nodes: one statement for a start or a step, and one for a group of them. */

interface Rows {
  instance: Row.WorkflowInstance;
  nodes: Row.WorkflowNode[];
}

/** The columns that a step can change. */
const NODE_STATE = [...Object.keys(PENDING), "taskId", "updatedAt"];
const PROGRESS = ["status", "paused", "output", "unfinishedNodes", "failedNodes", "updatedAt", "completedAt"] as const;

const NODE_COLUMNS = columns(columnNamesOf("WorkflowNode"));
const INSTANCE_COLUMNS = columns(columnNamesOf("WorkflowInstance"));
const NODE_STATE_COLUMNS = columns(NODE_STATE);
const PROGRESS_COLUMNS = columns(PROGRESS);

/** Their new values, where the changed nodes are `given`. A text that was never read stays as it is. */
const NEW_NODE_STATE = raw(
  NODE_STATE.map((name) =>
    LARGE_COLUMNS.workflow_nodes.large.some((large) => large === name)
      ? `CASE given."${name}" WHEN '${UNREAD}' THEN workflow_nodes."${name}" ELSE given."${name}" END`
      : `given."${name}"`,
  ).join(", "),
);
const NEW_PROGRESS = raw(PROGRESS.map((name) => `given."${name}"`).join(", "));

export const insertRun = sharedWrite((runs: Rows[]) => {
  const instances = runs.map(({ instance }) => ({ ...instance, causeId: instance.causeId?.toString() }));
  return sql`
    WITH nodes AS (INSERT INTO workflow_nodes (${NODE_COLUMNS}) SELECT ${NODE_COLUMNS} FROM ${rowsOf(
      "workflow_nodes",
      runs.flatMap(({ nodes }) => nodes),
    )})
    INSERT INTO workflow_instances (${INSTANCE_COLUMNS}) SELECT ${INSTANCE_COLUMNS} FROM ${rowsOf("workflow_instances", instances)}`;
});

/** `nodes` are those that the step has changed. */
export const saveStep = sharedWrite((steps: Rows[]) => {
  const nodes = steps.flatMap((step) => step.nodes);
  const instances = steps.map(({ instance }) =>
    Object.fromEntries([["id", instance.id], ...PROGRESS.map((name) => [name, instance[name]])]),
  );
  return sql`
    WITH nodes AS (
      UPDATE workflow_nodes SET (${NODE_STATE_COLUMNS}) = (${NEW_NODE_STATE})
      FROM ${rowsOf("workflow_nodes", nodes)} AS given
      WHERE workflow_nodes.id = given.id AND workflow_nodes.id = ANY(${nodes.map(({ id }) => id)}::int[])
    )
    UPDATE workflow_instances SET (${PROGRESS_COLUMNS}) = (${NEW_PROGRESS})
    FROM ${rowsOf("workflow_instances", instances)} AS given
    WHERE workflow_instances.id = given.id AND workflow_instances.id = ANY(${instances.map(({ id }) => id)}::int[])`;
});
