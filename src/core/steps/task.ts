import { sql } from "../../db/client.ts";
import type { Change } from "../kernel/change.ts";
import { readsClock } from "../workflow/definition/definition.ts";
import { timedOut } from "../workflow/engine/nodes.ts";
import type { Item } from "../workflow/items/store.ts";
import { openTasksOfItems } from "../workflow/items/tasks.ts";
import { currentInputsOf } from "../workflow/mending/inputs.ts";
import { cancelOpenTasks } from "../workflow/node-tasks.ts";
import { lockInstance } from "../workflow/step.ts";
import { type Attempt, type Closing, failedForGood } from "./attempt.ts";

/** An item that is a task is due for one of two reasons: it is to be opened, or its time is up. */
export function attendToTask({ item, node }: Attempt): Closing {
  return async (tx, run) => {
    if (run.paused) return { type: "putOff", until: tx.now, reason: null };
    if (item.status === "ready") {
      // A retry has a `now` of its own. A member's input holds what it was told, and stays.
      const isStale = item.member === null && readsClock(node);
      const input = isStale ? await inputNow(tx, item) : item.input;
      const [refused] = await openTasksOfItems(tx, run, node, [{ ...item, input }]);
      return refused ? failedForGood(refused.error) : null;
    }
    const reason = timedOut(node, item.timesOutAt ?? tx.now);
    await cancelOpenTasks(tx, sql`id = ${item.taskId}`, reason);
    return { type: "failed", reason };
  };
}

/** An item's input with its expressions evaluated again. Where they fail now, it keeps the one that it has. */
export async function inputNow(tx: Change, { id, workflowInstanceId, nodeKey, input }: Item): Promise<string | null> {
  const [made] = await currentInputsOf(tx, await lockInstance(tx, workflowInstanceId), nodeKey, [id]);
  return made?.input ?? input;
}
