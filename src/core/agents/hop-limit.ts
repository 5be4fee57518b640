import { type Queries, type Row, sql } from "../../db/client.ts";
import { holdersOfPermission } from "../access/audiences.ts";
import type { Principal } from "../kernel/caller.ts";
import type { AfterWriting, Change } from "../kernel/change.ts";
import { type Event, taskIdOf } from "../kernel/event.ts";
import type { Draft, Notice } from "../kernel/log.ts";
import { holdOfRun, type RunFacts } from "../workflow/items/hand-over.ts";
import { logNode } from "../workflow/step.ts";

/** Keeps events that are past the limit of hops from waking any more agents. */

const holdsSteps = new WeakSet<Draft>();

/** Whether the limit holds back a step whose actions would have these hops. A run that a person started may always act. */
export const stopsStep = (hops: number, maxHops: number): boolean => hops > Math.max(maxHops, 1);

/** Logs an event of the node for a person to release, unless its run has one already. The change holds the run's lock. */
export async function holdSteps(tx: Change, run: RunFacts, nodeId: number): Promise<void> {
  const [node] = await tx.db.$queryRaw<Row.WorkflowNode[]>`
    SELECT * FROM workflow_nodes WHERE id = ${nodeId} AND ${holdOfRun(sql`${run.id}`)} IS NULL`;
  if (!node) return;
  logNode(tx.withOrigin({ ...tx.origin, hops: run.hops + 1 }, tx.now), "UPDATE", run, node);
  for (const draft of tx.drafts.slice(-1)) holdsSteps.add(draft);
}

/** Whether the limit keeps an event from this user. */
export function keptFrom(user: Pick<Principal, "kind">, event: Pick<Event, "hops">, maxHops: number): boolean {
  return user.kind === "AGENT" && event.hops > maxHops;
}

/**
 * Takes the agents off the transaction's events that are past the limit. One that is addressed to anybody is held, and
 * the people who manage agents are told. The result stores what was held, once the events have their ids.
 */
export async function holdBack(tx: Change): Promise<AfterWriting | null> {
  const past = tx.drafts.filter((draft) => draft.hops > tx.core.settings.maxHops);
  if (past.length === 0) return null;
  const addressed = new Set(
    past.flatMap((draft) => [...draft.audience, ...draft.notices.map((notice) => notice.userId)]),
  );
  const agents = await tx.db.user.findMany({
    where: { id: { in: [...addressed] }, kind: "AGENT" },
    select: { id: true },
  });
  const agentIds = new Set(agents.map((agent) => agent.id));
  const alerts = (await agentManagers(tx.db)).map((userId) => ({ userId, kind: "eventHeld" as const }));

  const held = new Map<Draft, { agentIds: number[]; kinds: string[]; audience: number[] }>();
  for (const draft of past) {
    const { notices, audience } = draft;
    draft.audience = audience.filter((userId) => !agentIds.has(userId));
    // That a person hears of a comment or a closing continues no chain, so there is nothing to release.
    const onlyInforms = ({ userId, kind }: Notice): boolean =>
      !agentIds.has(userId) && (kind === "taskClosed" || kind === "commentAdded");
    if (notices.every(onlyInforms) && !holdsSteps.has(draft)) continue;
    const kept = notices.filter(({ userId }) => agentIds.has(userId));
    draft.notices = [...notices.filter(({ userId }) => !agentIds.has(userId)), ...alerts];
    held.set(draft, {
      agentIds: kept.map((notice) => notice.userId),
      kinds: kept.map((notice) => notice.kind),
      audience: audience.filter((userId) => agentIds.has(userId)),
    });
  }
  return (events) => {
    const data = tx.drafts.flatMap((draft, index) => {
      const [kept, event] = [held.get(draft), events[index]];
      return kept && event ? { ...kept, eventId: event.id, taskId: taskIdOf(event) } : [];
    });
    return tx.db.heldEvent.createMany({ data });
  };
}

/** The people who hold `agent:manage`. */
async function agentManagers(db: Queries): Promise<number[]> {
  const where = { id: { in: await holdersOfPermission(db, "agent:manage") }, kind: "HUMAN" };
  return (await db.user.findMany({ where, select: { id: true } })).map((person) => person.id);
}
