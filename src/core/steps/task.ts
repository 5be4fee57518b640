import { sql } from "../../db/client.ts";
import { timedOut } from "../workflow/engine/nodes.ts";
import { openTasksOfItems } from "../workflow/items/tasks.ts";
import { cancelOpenTasks } from "../workflow/node-tasks.ts";
import { type Attempt, type Closing, failedForGood } from "./attempt.ts";

/** An item that is a task is due for one of two reasons: it is to be opened, or its time is up. */
export function attendToTask({ item, node }: Attempt): Closing {
  return async (tx, run) => {
    if (run.paused) return { type: "putOff", until: tx.now, reason: null };
    if (item.status === "ready") {
      const [refused] = await openTasksOfItems(tx, run, node, [item]);
      return refused ? failedForGood(refused.error) : null;
    }
    const reason = timedOut(node, item.timesOutAt ?? tx.now);
    await cancelOpenTasks(tx, sql`id = ${item.taskId}`, reason);
    return { type: "failed", reason };
  };
}
