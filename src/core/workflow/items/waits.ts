import { type Queries, type Sql, sql } from "../../../db/client.ts";
import type { Viewer } from "../../kernel/caller.ts";
import { visibleTo } from "../../kernel/policy.ts";
import { count } from "../../values/limits.ts";
import { quote, shorten } from "../../values/text.ts";
import type { NodeDefinition } from "../definition/definition.ts";
import { DEFAULTS } from "../definition/fields.ts";
import { reasonForTask, retryReason, type Situation, type WaitingTask, waitingTask } from "../wait-reasons.ts";
import { holdOfRun } from "./hand-over.ts";
import { ACTIVE, type Item } from "./store.ts";

/** What `waitingOn` says of a node that has items: how far it is, and what the first few of them wait for. */

const MOST_SHOWN = 10;

export interface WaitingItem
  extends Pick<
    Item,
    | "nodeId"
    | "member"
    | "status"
    | "retryCount"
    | "error"
    | "waitingFor"
    | "dueAt"
    | "timesOutAt"
    | "taskId"
    | "childId"
  > {
  /** Its index in the list of a forEach or, for a round, its supervisor's. */
  place: number;
  lease: "held" | "expired" | null;
  heldEventId: bigint | null;
  call: { kind: string; name: string; startedAt: string } | null;
  task: WaitingTask | null;
  seesChild: boolean;
  progress: { total: number; completed: number; failed: number; active: number };
}

export function readWaitingItems(db: Queries, viewer: Viewer, nodeIds: number[], now: Date): Promise<WaitingItem[]> {
  if (nodeIds.length === 0) return Promise.resolve([]);
  const counted = (condition: Sql): Sql => sql`count(*) FILTER (WHERE ${condition})`;
  return db.$queryRaw`
    SELECT "nodeId", member, place, status, "retryCount", left(error, 500) AS error, "waitingFor", "dueAt", "timesOutAt", "taskId", "childId",
      CASE WHEN "leasedUntil" >= clock_timestamp() THEN 'held' WHEN "leasedUntil" IS NOT NULL THEN 'expired' END AS lease,
      CASE WHEN "waitingFor" IS NOT NULL AND "dueAt" IS NULL THEN ${holdOfRun(sql`item."workflowInstanceId"`)} END AS "heldEventId",
      (SELECT json_build_object('kind', kind, 'name', name, 'startedAt', "startedAt") FROM workflow_calls
        WHERE "itemId" = item.id AND "finishedAt" IS NULL AND kind <> 'member' LIMIT 1) AS call,
      ${waitingTask(viewer, sql`item."taskId"`)} AS task,
      EXISTS (SELECT FROM workflow_instances WHERE id = item."childId" AND ${visibleTo(viewer, "workflow_instances")}) AS "seesChild",
      progress
    FROM unnest(${nodeIds}::int[]) AS node (key),
      LATERAL (
        SELECT json_build_object('total', count(*), 'completed', ${counted(sql`status = 'completed'`)},
          'failed', ${counted(sql`status = 'failed'`)}, 'active', ${counted(ACTIVE)}) AS progress
        FROM workflow_items WHERE "nodeId" = node.key AND "supervisorId" IS NULL) AS counts,
      LATERAL (
        SELECT *, coalesce((SELECT index FROM workflow_items WHERE id = own."supervisorId"), index) AS place
        FROM workflow_items own WHERE "nodeId" = node.key AND ${ACTIVE}
          AND NOT EXISTS (SELECT FROM workflow_items WHERE "supervisorId" = own.id AND ${ACTIVE})
        ORDER BY "waitingFor" IS NULL, (SELECT "dueDate" <= ${now} FROM tasks WHERE id = own."taskId") IS NOT TRUE, place, index
        LIMIT ${MOST_SHOWN}::int) AS item`;
}

/** `reasonsOfRun` gives what a child waits for, where that has been read. */
export function reasonForItems(
  situation: Situation,
  items: WaitingItem[],
  reasonsOfRun: (id: number) => string | undefined,
): string {
  const { definition } = situation;
  const sentences = items.map((item) => {
    const own = definition.members?.get(item.member ?? "") ?? definition;
    const ofItem = definition.forEach ? `Item ${item.place}: ` : "";
    const ofMember = item.member === null ? "" : `Member ${quote(item.member)}: `;
    return ofItem + ofMember + reasonForItem({ ...situation, definition: own }, item, reasonsOfRun);
  });
  const progress = definition.forEach && items[0]?.progress;
  if (!progress) return sentences.join("\n") || "Its work has just ended.";
  const { total, completed, failed, active } = progress;
  const failures = failed > 0 ? `, ${count(failed)} failed` : "";
  return [
    `Of ${count(total)} items, ${count(completed)} completed${failures} and ${count(active)} under way.`,
    ...sentences,
  ].join("\n");
}

const CALLS: Record<string, string> = { http: "the answer to", tool: "the tool", model: "the model" };

function reasonForItem(
  situation: Situation,
  item: WaitingItem,
  reasonsOfRun: (id: number) => string | undefined,
): string {
  const { call, childId, dueAt, lease, waitingFor, heldEventId } = item;
  if (lease === "expired")
    return "The server that worked on it has stopped or lost its database. The next that can takes it over.";
  if (call) {
    const since = new Date(call.startedAt).toISOString();
    return `Waiting for ${CALLS[call.kind]} ${quote(call.name)} since ${since}, ${limitOf(situation.definition, call.kind)}.`;
  }
  if (waitingFor)
    return heldEventId === null ? waitingFor : `${waitingFor} Its event is ${heldEventId} (releaseEvent).`;
  if (item.status === "ready") {
    if (lease) return "A server is preparing its next call.";
    if (dueAt && dueAt > situation.now) return retryReason({ ...item, dueAt });
    if (situation.instanceStatus === "paused") return "Ready to go on.";
    return "Waiting for its turn: a server works on a limited number of calls to one connector at once.";
  }
  if (item.taskId !== null) return reasonForTask(situation, item.task, item.timesOutAt);
  if (childId === null) return "Its members have answered, and the model is asked next.";
  if (!item.seesChild) return "Waiting for a run in a service which you do not see.";
  const timeout = item.timesOutAt ? `, until ${item.timesOutAt.toISOString()}` : "";
  const reasons = reasonsOfRun(childId);
  return `Waiting for run ${childId} of ${quote(situation.definition.template ?? "")}${timeout}.${reasons ? ` ${shorten(reasons, 4000)}` : ""}`;
}

const limitOf = ({ timeout }: NodeDefinition, kind: string): string =>
  Array.isArray(timeout)
    ? "until its timeout"
    : `for at most ${timeout ?? (kind === "model" ? DEFAULTS.turnSeconds : DEFAULTS.callSeconds)} s`;
