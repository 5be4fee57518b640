import type { Row } from "../../../db/client.ts";
import type { Caller } from "../../kernel/caller.ts";
import type { Change } from "../../kernel/change.ts";
import { hasEnded } from "../../values/built-in.ts";
import { count } from "../../values/limits.ts";
import type { Maybe } from "../../values/maybe.ts";
import { conflict, overLimit } from "../../values/refusal.ts";
import { parseText } from "../../values/text.ts";

/** Who mended a run, and why. */

type Run = Row.WorkflowInstance;

export type Mending = Partial<Pick<Row.WorkflowMending, "nodeKey" | "fromVersion" | "toVersion">> & {
  action: "migrate" | "updateContext" | "override" | "rewind" | "retry" | "cancel";
  reason: string | null;
};

/** It may be copied into the histories of a thousand runs at once. */
const LONGEST_REASON = 10_000;

export function parseReason(written: Maybe<string>): string | null {
  const reason = parseText(written ?? "", "reason");
  if (reason.length > LONGEST_REASON)
    throw overLimit(`reason is over the limit of ${count(LONGEST_REASON)} characters`);
  return reason.trim() === "" ? null : reason;
}

export function requireUnfinished(run: Run): void {
  if (hasEnded(run)) throw conflict(`the workflow is already ${run.status}`);
}

/**
 * Comes first, so that the history shows it before what it brought about. Returns the run with the mender's hops: an
 * agent or a step that mends a run again and again is held like any other loop.
 */
export async function recordMending(tx: Change, caller: Caller, run: Run, mending: Mending): Promise<Run> {
  requireUnfinished(run);
  const { id: workflowInstanceId, serviceId } = run;
  const data = { ...mending, workflowInstanceId, userId: caller.id, createdAt: tx.now };
  const row = await tx.db.workflowMending.create({ data });
  tx.log("workflow_mendings", "CREATE", row, { workflowInstanceId, place: { serviceId, guestId: null } });
  const { hops, causeId } = tx.origin;
  return hops > run.hops ? tx.db.workflowInstance.update({ where: { id: run.id }, data: { hops, causeId } }) : run;
}
