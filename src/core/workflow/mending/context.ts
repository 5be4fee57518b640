import { createHash } from "node:crypto";
import { type Row, sql } from "../../../db/client.ts";
import { type Caller, requirePermission } from "../../kernel/caller.ts";
import { type Change, change } from "../../kernel/change.ts";
import type { Context } from "../../kernel/context.ts";
import { hasEnded } from "../../values/built-in.ts";
import { parseId } from "../../values/ids.ts";
import type { Maybe } from "../../values/maybe.ts";
import { lockRun } from "../control.ts";
import { definitionCacheOf } from "../definitions.ts";
import { requireFittingContext, titleOf } from "../engine/context.ts";
import type { WorkInput } from "../engine/work-input.ts";
import { saveItems } from "../items/store.ts";
import { conditionsOf } from "../plan.ts";
import { checkedContext } from "../start.ts";
import { lockInstance, logInstance, withinRun } from "../step.ts";
import { currentInputsOf } from "./inputs.ts";
import { limitDown, mendersOf } from "./limits.ts";
import { followLists } from "./lists.ts";
import { parseReason, recordMending, requireUnfinished } from "./record.ts";

/** Changing a run's context, and what it has handed to its children. */

type Run = Row.WorkflowInstance;

/** The same context again changes nothing, so a caller who lost the answer may repeat it. */
export function updateContext(ctx: Context, id: string, text: string, why: Maybe<string>): Promise<Run> {
  const caller = requirePermission(ctx, "workflow:intervene");
  const runId = parseId(id, "workflow instance");
  const [context, reason] = [checkedContext(text), parseReason(why)];
  return change(ctx, async (tx) => replaceContext(tx, caller, await lockRun(tx, caller, runId), context, reason));
}

async function replaceContext(
  tx: Change,
  caller: Caller,
  before: Run,
  context: string | null,
  reason: string | null,
): Promise<Run> {
  requireUnfinished(before);
  if (context === before.context) return before;
  requireFittingContext(await definitionCacheOf(tx.core).of(tx.db, before), context, true);
  await recordMending(tx, caller, before, { action: "updateContext", reason });
  await limitDown(tx, before.id, mendersOf(caller));
  const handed = await readHandedDown(tx, before);
  const run = await followLists(tx, await saveRun(tx, before, { context }));
  await handDown(tx, caller, run, handed, reason);
  return run;
}

/** Stores what a run's expressions are evaluated with. The inputs that were made ahead for waiting items no longer hold. */
export async function saveRun(
  outer: Change,
  before: Run,
  changes: Partial<Pick<Run, "context" | "templateVersion" | "unfinishedNodes" | "limitedBy">>,
): Promise<Run> {
  const tx = withinRun(outer, before, before.updatedAt);
  const after = { ...before, ...changes };
  const definition = await definitionCacheOf(tx.core).of(tx.db, after);
  const title = await titleOf(definition, after.context, { ...conditionsOf(tx), now: before.createdAt });
  const run = await tx.db.workflowInstance.update({
    where: { id: before.id },
    data: { ...changes, title, updatedAt: tx.now },
  });
  await tx.db.$executeRaw`
    UPDATE workflow_items SET input = NULL WHERE "nodeId" IN (${nodesOf(run)}) AND status = 'pending' AND input IS NOT NULL`;
  logInstance(tx, "UPDATE", run);
  return run;
}

const nodesOf = ({ id }: Run) => sql`SELECT id FROM workflow_nodes WHERE "workflowInstanceId" = ${id}`;

/** By item, a hash of the context that it has handed to its child. There may be thousands, of a megabyte each. */
type Handed = Map<string, string>;

const hashOf = (text: string): string => createHash("sha256").update(text).digest("hex");

export async function readHandedDown(tx: Change, run: Run): Promise<Handed> {
  const items = await tx.db.$queryRaw<{ id: string; hash: string }[]>`
    SELECT id, encode(sha256(convert_to(coalesce(input::json->>'context', ''), 'UTF8')), 'hex') AS hash FROM workflow_items
    WHERE "nodeId" IN (${nodesOf(run)}) AND "childId" IS NOT NULL AND input IS NOT NULL`;
  return new Map(items.map(({ id, hash }) => [id, hash]));
}

const BATCH = 200;

/** A retry resumes the same child, so a child whose node now gives it another context gets that. */
export async function handDown(
  tx: Change,
  caller: Caller,
  run: Run,
  handed: Handed,
  reason: string | null,
): Promise<void> {
  const items = await tx.db.$queryRaw<{ id: string; nodeKey: string; childId: number }[]>`
    SELECT id, "nodeKey", "childId" FROM workflow_items
    WHERE id = ANY(${[...handed.keys()]}::uuid[]) AND "childId" IS NOT NULL AND status NOT IN ('completed', 'skipped')
      AND (SELECT status FROM workflow_nodes WHERE id = "nodeId") <> 'skipped'
    ORDER BY "nodeId", index`;
  for (let [first] = items; first; [first] = items) {
    const { nodeKey } = first;
    const ids = items.slice(0, BATCH).flatMap((item) => (item.nodeKey === nodeKey ? item.id : []));
    const inputs = await currentInputsOf(tx, run, nodeKey, ids);
    for (const [index, { id, childId }] of items.splice(0, inputs.length).entries()) {
      const input = inputs[index]?.input;
      if (!input) continue;
      const { context }: WorkInput = JSON.parse(input);
      if (hashOf(context ?? "") === handed.get(id)) continue;
      const child = await lockInstance(tx, childId);
      if (hasEnded(child)) continue;
      await replaceContext(tx, caller, child, checkedContext(context ?? null), reason);
      saveItems(tx, [{ id, input }]);
    }
    if (items.length > 0) await tx.flush();
  }
}
