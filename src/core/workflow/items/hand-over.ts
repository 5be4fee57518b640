import { randomUUID } from "node:crypto";
import { type Row, type Sql, sql } from "../../../db/client.ts";
import type { Change } from "../../kernel/change.ts";
import { perServer } from "../../kernel/per-server.ts";
import type { Item } from "./store.ts";

/** How items that are due reach this server's runner at once. Its sweep, or another server's, would find them anyway. */

export const RUN_FIELDS = [
  "id",
  "templateId",
  "templateVersion",
  "serviceId",
  "startedById",
  "boundServiceId",
  "boundOrganizationId",
  "limitedBy",
  "hops",
  "causeId",
  "paused",
] as const;

/** What the work on an item needs of its run. It leaves out the context, which may be as long as the list. */
export type RunFacts = Pick<Row.WorkflowInstance, (typeof RUN_FIELDS)[number]>;

export interface LeasedItem {
  item: Item;
  run: RunFacts;
  /** Whether it has never been taken up, and so has no calls. */
  isNew: boolean;
}

/** The work on an item holds several copies of its input, so it takes one more slot of its lane for each of these. */
export const SLOT_LENGTH = 64 * 1024;
export const slotsOf = ({ input }: Item): number => 1 + Math.floor((input?.length ?? 0) / SLOT_LENGTH);

export interface ItemRunner {
  /** In slots. An item is taken while there is any. */
  roomIn(lane: string): number;
  take(leased: LeasedItem): void;
  poke(): void;
}

export const handOverOf = perServer((): { runner?: ItemRunner } => ({}));

/** By transaction, how many slots of each lane it has leased. The runner counts them only once that has committed. */
const leasedBy = new WeakMap<Change["afterCommit"], Map<string, number>>();

/** Makes items of one lane due. Those that this server has room for are leased to it by the same change, which saves a commit. */
export function makeDue(tx: Change, run: RunFacts, items: Item[]): Item[] {
  const { runner } = handOverOf(tx.core);
  const lane = items[0]?.lane ?? "";
  const leased = leasedBy.get(tx.afterCommit) ?? new Map<string, number>();
  leasedBy.set(tx.afterCommit, leased);
  const room = run.paused ? 0 : (runner?.roomIn(lane) ?? 0);
  const facts = Object.fromEntries(RUN_FIELDS.map((name) => [name, run[name]])) as RunFacts;
  return items.map((waiting) => {
    const taken = leased.get(lane) ?? 0;
    const item = { ...waiting, status: "ready", dueAt: tx.now, leaseId: taken < room ? randomUUID() : null };
    if (item.leaseId) {
      leased.set(lane, taken + slotsOf(item));
      tx.afterCommit.push(() => runner?.take({ item, run: facts, isNew: item.retryCount === 0 }));
    }
    return item;
  });
}

export function pokeRunner(tx: Change): void {
  tx.afterCommit.push(() => handOverOf(tx.core).runner?.poke());
}

/** Has items look again at what they wait for. None is missed: a server looks at that under its lock before it lets one wait. */
export function wakeItems(tx: Change, which: Sql): void {
  tx.db.$executeWithNext(sql`UPDATE workflow_items SET "dueAt" = ${tx.now} WHERE ${which}`);
  pokeRunner(tx);
}

/** The id of the held event for which a run's steps wait at the hop limit, if there is one. */
export const holdOfRun = (runId: Sql): Sql => sql`(
  SELECT min("eventId") FROM held_events JOIN events held ON held.id = "eventId"
  WHERE held."workflowInstanceId" = ${runId} AND held."table" = 'workflow_nodes')`;
