import { LRUCache } from "lru-cache";
import type { Queries, Row } from "../../db/client.ts";
import { memberOf } from "../../db/group/member.ts";
import { drawIds } from "../../db/ids.ts";
import type { Change } from "../kernel/change.ts";
import { perServer } from "../kernel/per-server.ts";
import { type Assignment, assigneesAfter, findAssignees } from "./assignees.ts";
import type { Definition } from "./definition/definition.ts";
import { definitionCacheOf } from "./definitions.ts";
import type { Happening } from "./engine/state.ts";
import { tasksSureAfter } from "./next-tasks.ts";
import { NodeWindow } from "./node-window.ts";

/** What a step reads before the engine runs. It takes one round trip, or travels with that for the locks. */

export interface StepReads {
  window: NodeWindow;
  assignees: Map<string, Assignment>;
  taskIds: number[];
}

interface Address extends Pick<Row.WorkflowInstance, "id" | "templateId" | "templateVersion"> {
  key: string;
}

/** Where the tasks that this server made last belong. It is a guess, which the step compares with the locked rows. */
const addressesOf = perServer(() => new LRUCache<number, Address>({ max: 5000 }));

const readEarly = new WeakMap<Queries, { address: Address; reads: StepReads }>();

export function noteAddresses(tx: Change, run: Row.WorkflowInstance, tasks: Row.Task[]): void {
  const { id, templateId, templateVersion } = run;
  for (const { id: taskId, workflowNodeKey: key } of tasks) {
    if (key !== null) addressesOf(tx.core).set(taskId, { id, templateId, templateVersion, key });
  }
}

/** The statements that lock the task and its run have just been queued, and Postgres runs these after them. */
export async function readAhead(tx: Change, taskId: number): Promise<void> {
  const address = addressesOf(tx.core).get(taskId);
  addressesOf(tx.core).delete(taskId);
  // A group orders its statements by kind, and shares the round trip anyway.
  if (!address || memberOf(tx.db)) return;
  const definition = await definitionCacheOf(tx.core).of(tx.db, address);
  readEarly.set(tx.db, { address, reads: await readAfterTask(tx.db, definition, address.id, address.key) });
}

/** The transaction holds the run's lock. */
export async function readForStep(
  db: Queries,
  definition: Definition,
  run: Row.WorkflowInstance,
  happening: Happening,
): Promise<StepReads> {
  const early = readEarly.get(db);
  readEarly.delete(db);
  if (happening.type === "taskDone" && run.status === "running") {
    const { id, templateVersion, key } = early?.address ?? {};
    const wasForeseen = id === run.id && templateVersion === run.templateVersion && key === happening.key;
    return early && wasForeseen ? early.reads : readAfterTask(db, definition, run.id, happening.key);
  }
  const window = new NodeWindow(db, definition, run.id);
  if ("key" in happening) await window.loadAfter(happening.key);
  else if (happening.type === "migrate") await window.loadAll();
  return { window, assignees: new Map(), taskIds: [] };
}

async function readAfterTask(db: Queries, definition: Definition, runId: number, key: string): Promise<StepReads> {
  const window = new NodeWindow(db, definition, runId);
  const [, assignees, drawn] = await Promise.all([
    window.loadAfter(key),
    findAssignees(db, assigneesAfter(definition, key)),
    drawIds(db, { tasks: tasksSureAfter(definition, key).length }),
  ]);
  return { window, assignees, taskIds: drawn.tasks };
}
