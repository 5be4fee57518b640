import type { Row } from "../../db/client.ts";
import { stopsStep } from "../agents/hop-limit.ts";
import { handDownDocuments } from "../documents/runs.ts";
import { requireHolding } from "../kernel/caller.ts";
import type { Change } from "../kernel/change.ts";
import { LIMITS } from "../values/limits.ts";
import { badInput, overLimit } from "../values/refusal.ts";
import { quote } from "../values/text.ts";
import { requireFittingContext } from "../workflow/engine/context.ts";
import { timedOut } from "../workflow/engine/nodes.ts";
import { timeAfter } from "../workflow/engine/tasks.ts";
import { saveItems } from "../workflow/items/store.ts";
import { inheritLimits } from "../workflow/mending/limits.ts";
import { failedNodesOf, retryFailedNodes } from "../workflow/mending/retry.ts";
import { checkedContext, createInstance, readStartable, requireKnownNames, starterOf } from "../workflow/start.ts";
import { lockInstance } from "../workflow/step.ts";
import { type Attempt, type Closing, failedForGood, type Outcome } from "./attempt.ts";
import { findTemplateIds, missingTemplate } from "./names.ts";
import { held, retryOf } from "./setbacks.ts";

/** The `workflow` node. Its item is due to start the child, to retry it, or because the child has ended or taken too long. */

type Instance = Row.WorkflowInstance;

const TOO_DEEP = `would be over the limit of ${LIMITS.subWorkflowDepth} sub-workflows in depth`;
/** The runs between a child and the one that a failure began in. Named in full, they would crowd out its cause. */
const RUNS_BETWEEN = /^(run \d+ of "[^"]*" failed at node "[^"]*": (… )?)+(?=run \d+ of ")/;

export async function runChild(attempt: Attempt): Promise<Closing> {
  const { item } = attempt;
  const { childId } = item;
  if (childId === null) return startChild(attempt);
  return async (tx, run) => {
    const child = await lockInstance(tx, childId);
    const isRetry = item.status === "ready" && child.status === "failed";
    await inheritLimits(tx, run, child);
    return outcomeOf(attempt, tx, isRetry ? await retryFailedNodes(tx, child) : child);
  };
}

async function startChild(attempt: Attempt): Promise<Closing> {
  const { core, item, node, run } = attempt;
  const name = node.template ?? "";
  const [{ caller }, serviceId] = await Promise.all([attempt.rights(), attempt.templateServiceId()]);
  requireHolding(caller, "workflow:start");
  const templateId = (await findTemplateIds(core.db, [name], serviceId)).get(name);
  if (templateId === undefined) throw badInput(missingTemplate(name));

  const lineage = await core.db.$queryRaw<{ templateId: number }[]>`
    WITH RECURSIVE above AS (
      SELECT "templateId", "parentNodeId" FROM workflow_instances WHERE id = ${run.id}
      UNION ALL SELECT parent."templateId", parent."parentNodeId" FROM above
      JOIN workflow_nodes node ON node.id = above."parentNodeId" JOIN workflow_instances parent ON parent.id = node."workflowInstanceId"
    ) SELECT "templateId" FROM above`;
  if (lineage.length > LIMITS.subWorkflowDepth) throw overLimit(`a run of ${quote(name)} ${TOO_DEEP}`);
  // A child is a part of its parent's work, and keeps its hops. Workflows that start each other in turn count them.
  const goesBack = templateId !== run.templateId && lineage.some((each) => each.templateId === templateId);
  const hops = run.hops + Number(goesBack);
  if (stopsStep(hops, core.settings.maxHops)) return held(item);

  const context = checkedContext(attempt.input.context ?? null);
  return async (outer, current) => {
    if (current.paused) return { type: "putOff", until: outer.now, reason: null };
    const tx = outer.withOrigin({ ...outer.origin, actorId: caller.id, hops, byStep: true }, outer.now);
    const startable = await readStartable(tx, caller, templateId);
    requireFittingContext(startable.definition, context);
    const child = await createInstance(
      tx,
      { ...startable, assignees: await requireKnownNames(tx, startable) },
      // What a private run hands down stays in its service.
      {
        context,
        serviceId: startable.template.serviceId ?? current.serviceId,
        ...starterOf(caller),
        parentNodeId: item.nodeId,
        parentItemId: item.id,
      },
    );
    await handDownDocuments(tx, run.id, child);
    saveItems(tx, [{ id: item.id, childId: child.id }]);
    return outcomeOf(attempt, tx, child);
  };
}

async function outcomeOf({ item, node, input }: Attempt, tx: Change, child: Instance): Promise<Outcome> {
  const what = `run ${child.id} of ${quote(node.template ?? "")}`;
  if (child.status === "completed") return { type: "done", output: child.output };
  if (child.status === "cancelled") return failedForGood(`${what} was cancelled; ${retryOf(item)} starts a new one`);
  if (child.status === "failed") {
    const [first] = await failedNodesOf(tx, child);
    const cause = (first?.error ?? "").replace(RUNS_BETWEEN, "… ");
    // No retry makes it less deep, and those of all the levels together would hold the failure back for an hour.
    const final = cause.endsWith(TOO_DEEP);
    return { type: "failed", reason: `${what} failed at node ${quote(first?.nodeKey ?? "")}: ${cause}`, final };
  }
  if (item.status === "ready") return { type: "waiting", timesOutAt: timeAfter(node, "timeout", input, tx.now) };
  if (item.timesOutAt && item.timesOutAt <= tx.now)
    return { type: "failed", reason: `${timedOut(node, item.timesOutAt)}, waiting for ${what}` };
  return { type: "waiting", timesOutAt: item.timesOutAt };
}
