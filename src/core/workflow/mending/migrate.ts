import type { Row } from "../../../db/client.ts";
import { type Caller, requirePermission } from "../../kernel/caller.ts";
import { type Change, change } from "../../kernel/change.ts";
import type { Context } from "../../kernel/context.ts";
import { visibleTo } from "../../kernel/policy.ts";
import { parseId } from "../../values/ids.ts";
import type { Maybe } from "../../values/maybe.ts";
import { badInput, conflict, found } from "../../values/refusal.ts";
import { lockRun } from "../control.ts";
import type { Definition, NodeDefinition } from "../definition/definition.ts";
import { definitionCacheOf } from "../definitions.ts";
import { requireFittingContext } from "../engine/context.ts";
import { hasBegunWork } from "../engine/migration.ts";
import { isFinished, PENDING } from "../engine/state.ts";
import { type NodeRow, NodeWindow } from "../node-window.ts";
import { requireKnownNames, type Startable } from "../start.ts";
import { lockInstance, logNode, takeStep, withinRun } from "../step.ts";
import { handDown, readHandedDown, saveRun } from "./context.ts";
import { limitDown, limitersOf, mendersOf, withLimiters } from "./limits.ts";
import { holdTasksToVersion } from "./open-tasks.ts";
import { parseReason, recordMending } from "./record.ts";
import { uncertainNodesOf, workedNodesOf } from "./traces.ts";

/** Moves a run to another version of its template. */

type Run = Row.WorkflowInstance;

export function migrateWorkflow(ctx: Context, id: string, version: Maybe<number>, why: Maybe<string>): Promise<Run> {
  const caller = requirePermission(ctx, "workflow:intervene");
  const runId = parseId(id, "workflow instance");
  const reason = parseReason(why);
  return change(ctx, async (tx) => migrateRun(tx, caller, await lockRun(tx, caller, runId), version, reason));
}

export async function migrateRun(
  tx: Change,
  caller: Caller,
  before: Run,
  wanted: Maybe<number>,
  reason: string | null,
): Promise<Run> {
  const template = await readTemplate(tx, caller, before);
  const [fromVersion, toVersion] = [before.templateVersion, wanted ?? template.version];
  if (toVersion < 1 || toVersion > template.version)
    throw badInput(`the template has no version ${toVersion}; its latest is ${template.version}`);
  await recordMending(tx, caller, before, { action: "migrate", fromVersion, toVersion, reason });
  const versions = definitionCacheOf(tx.core);
  const old = await versions.versionOf(tx.db, before);
  const definition = await versions.of(tx.db, { ...before, templateVersion: toVersion });

  // A schedule starts its runs with no context, whatever the input asks for.
  if (definition.inputSchema !== old.definition.inputSchema && before.scheduledBy === null)
    requireFittingContext(definition, before.context, true);

  const window = new NodeWindow(tx.db, old.definition, before.id);
  await window.loadAll();
  const { rows } = window;
  await requireKnownNames(tx, { template, definition: stillToDo(definition, rows) }, "migrate");
  const worked = await workedNodesOf(tx.db, before.id);
  const uncertain = new Set((await uncertainNodesOf(tx.db, before.id)).map(({ nodeKey }) => nodeKey));

  // A deleted user would stop every step. Whoever migrates the run answers for what they left in it.
  const userIds = [old.author, ...limitersOf(before)].map(({ userId }) => userId);
  const deleted = await tx.db.user.findMany({ where: { id: { in: userIds }, deletedAt: { not: null } } });
  const lifted = deleted.map(({ id }) => id);
  if (toVersion !== fromVersion || lifted.length > 0) await limitDown(tx, before.id, mendersOf(caller), lifted);
  let run = await lockInstance(tx, before.id);
  const handed = await readHandedDown(tx, run);
  if (toVersion !== fromVersion) {
    const hasLeftValues = [...rows.values()].some(
      (row) => !WITHOUT_VALUES.includes(row.nodeType) && hasBegunWork(row, worked.has(row.nodeKey)),
    );
    const added = [...definition.nodes.values()].filter(({ key }) => !rows.has(key));
    run = await saveRun(tx, run, {
      templateVersion: toVersion,
      unfinishedNodes: run.unfinishedNodes + added.length,
      limitedBy: withLimiters(run, hasLeftValues ? [old.author] : [], lifted),
    });
    await saveNodes(withinRun(tx, run, run.updatedAt), run, definition, rows, added);
    await holdTasksToVersion(withinRun(tx, run, run.updatedAt), run, old.definition, definition, rows);
  }

  const types = new Map([...rows].map(([key, { nodeType }]) => [key, nodeType as NodeDefinition["type"]]));
  run = await takeStep(tx, run, { type: "migrate", from: old.definition, types, worked, uncertain });
  await handDown(tx, caller, run, handed, reason);
  return run;
}

/** The types of node whose outputs owe nothing to their author. */
const WITHOUT_VALUES = ["trigger", "parallel", "join"];

/** A run shows its version's definition, so it cannot take one from where its readers may not look. */
async function readTemplate(tx: Change, caller: Caller, run: Run): Promise<Startable["template"]> {
  const [stored] = await tx.db.$queryRaw<Startable["template"][]>`
    SELECT id, name, version, "isActive", "serviceId" FROM workflow_templates
    WHERE id = ${run.templateId} AND ${visibleTo(caller, "workflow_templates")}`;
  const template = found(stored, "workflow template");
  if (template.serviceId !== null && template.serviceId !== run.serviceId)
    throw conflict("cannot migrate the workflow: its template has moved to another service than the run lies in");
  return template;
}

/** What a finished node or an open task names need no longer exist. */
function stillToDo(definition: Definition, rows: ReadonlyMap<string, NodeRow>): Definition {
  const nodes = [...definition.nodes].filter(([key, { type, forEach }]) => {
    const row = rows.get(key) ?? PENDING;
    return !isFinished(row) && !(row.status === "running" && type === "task" && !forEach);
  });
  return { ...definition, nodes: new Map(nodes) };
}

/** Adds the rows of the new nodes, and gives the others their new types. The engine refuses a type that cannot change. */
async function saveNodes(
  tx: Change,
  run: Run,
  definition: Definition,
  rows: ReadonlyMap<string, NodeRow>,
  added: NodeDefinition[],
): Promise<void> {
  const blank = { ...PENDING, ...tx.stamps, workflowInstanceId: run.id };
  const data = added.map(({ key, type }) => ({ ...blank, nodeKey: key, nodeType: type }));
  for (const made of await tx.db.workflowNode.createManyAndReturn({ data })) logNode(tx, "CREATE", run, made);
  for (const { key, type } of definition.nodes.values()) {
    const row = rows.get(key);
    if (!row || row.nodeType === type) continue;
    const changes = { nodeType: type, taskId: null, updatedAt: tx.now };
    logNode(tx, "UPDATE", run, await tx.db.workflowNode.update({ where: { id: row.id }, data: changes }));
  }
}
