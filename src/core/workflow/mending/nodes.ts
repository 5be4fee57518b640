import type { Row } from "../../../db/client.ts";
import { requirePermission, viewersOf } from "../../kernel/caller.ts";
import { change } from "../../kernel/change.ts";
import type { Context } from "../../kernel/context.ts";
import { parseId } from "../../values/ids.ts";
import { parseJson } from "../../values/json.ts";
import { conflict } from "../../values/refusal.ts";
import { parseFilledText, quote } from "../../values/text.ts";
import { lockRunOfNode, readNode } from "../control.ts";
import { downstreamOf } from "../definition/graph.ts";
import { definitionCacheOf } from "../definitions.ts";
import { lockInstance, takeStep } from "../step.ts";
import { limitDown, mendersOf } from "./limits.ts";
import { parseReason, recordMending } from "./record.ts";
import { uncertainNodesOf } from "./traces.ts";

/** Mending a run at one of its nodes. */

const requireReason = (written: string): string => parseFilledText(parseReason(written) ?? "", "reason");

export function overrideNode(ctx: Context, id: string, given: unknown, why: string): Promise<Row.WorkflowNode> {
  const caller = requirePermission(ctx, "workflow:intervene");
  const nodeId = parseId(id, "workflow node");
  const [output, reason] = [parseJson(given ?? null, "output"), requireReason(why)];
  return change(ctx, async (tx) => {
    const { run, key } = await lockRunOfNode(tx, caller, nodeId);
    await recordMending(tx, caller, run, { action: "override", nodeKey: key, reason });
    await limitDown(tx, run.id, mendersOf(caller));
    const items = await tx.db.workflowItem.groupBy({ by: ["completedById"], where: { nodeId } });
    const itemsDoneBy = items.flatMap(({ completedById }) => completedById ?? []);
    const by = viewersOf(caller).map((each) => each.id);
    await takeStep(tx, await lockInstance(tx, run.id), { type: "override", key, output, by, itemsDoneBy, reason });
    return readNode(tx, caller, nodeId);
  });
}

export function rewindWorkflow(ctx: Context, id: string, why: string): Promise<Row.WorkflowInstance> {
  const caller = requirePermission(ctx, "workflow:intervene");
  const nodeId = parseId(id, "workflow node");
  const reason = requireReason(why);
  return change(ctx, async (tx) => {
    const { run: before, key } = await lockRunOfNode(tx, caller, nodeId);
    const run = await recordMending(tx, caller, before, { action: "rewind", nodeKey: key, reason });
    // A rewind forgets the items, and would then make such a call again as if it were the first time.
    const again = downstreamOf(await definitionCacheOf(tx.core).of(tx.db, run), key).add(key);
    const doubtful = (await uncertainNodesOf(tx.db, run.id)).find(({ nodeKey }) => again.has(nodeKey));
    if (doubtful) {
      throw conflict(
        `cannot rewind the workflow: it is unknown whether a call of node ${quote(doubtful.nodeKey)} took effect, and it ` +
          "is not safe to repeat. Check the other system, and first retry the node that made it or complete that by hand",
      );
    }
    return takeStep(tx, run, { type: "rewind", key, reason });
  });
}
