import { Histogram } from "prom-client";
import { change } from "../kernel/change.ts";
import type { Context, Core } from "../kernel/context.ts";
import { type Background, repeat } from "../kernel/repeat.ts";
import { newlyOverdue, tellOverdue } from "../work/task-overdue.ts";
import { fireSchedule } from "./schedules.ts";
import { lockInstance, takeStep } from "./step.ts";

const SWEEP_MS = 250;
const BATCH = 100;
const AT_ONCE = 4;

/** Fires one timer. Returns when it was due, or null where something else came first. */
type Firing = (ctx: Context) => Promise<Date | null>;

/**
 * Fires retries, timeouts, delays, cron and due dates. The rows hold the due times, so a crash loses none. Firing checks the row
 * under its lock, so a timer fires once however many servers sweep.
 */
export function startTimers(core: Core): Background {
  const lag = new Histogram({
    registers: [core.metrics.registry],
    name: "arp_timer_lag_seconds",
    help: "How long after its time a workflow timer fired.",
    buckets: [0.1, 0.25, 0.5, 1, 2, 5, 30, 300],
  });
  return repeat(core.log, "fire a timer", SWEEP_MS, async () => {
    const waiting = await findDue(core);
    const more = waiting.length >= BATCH;
    const failures: unknown[] = [];
    const work = async (): Promise<void> => {
      for (let fire = waiting.shift(); fire; fire = waiting.shift()) {
        const dueAt = await fire({ core, caller: null }).catch((error) => void failures.push(error));
        if (dueAt) lag.observe((core.now().getTime() - dueAt.getTime()) / 1000);
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    if (failures.length > 0) throw failures[0];
    return more;
  });
}

const FIRINGS = { cron: fireSchedule, node: fireNodeTimer, task: tellOverdue };

async function findDue({ db, now }: Core): Promise<Firing[]> {
  const due = await db.$queryRaw<{ kind: keyof typeof FIRINGS; id: number; nodeKey: string }[]>`
    (SELECT 'cron' AS kind, "templateId" AS id, "nodeKey" FROM workflow_schedules
      WHERE "dueAt" <= ${now()} ORDER BY "dueAt" LIMIT ${BATCH})
    UNION ALL
    (SELECT 'node', "workflowInstanceId", "nodeKey" FROM workflow_nodes
      WHERE "dueAt" <= ${now()} AND (SELECT status FROM workflow_instances WHERE id = "workflowInstanceId") = 'running'
      ORDER BY "dueAt" LIMIT ${BATCH})
    UNION ALL
    (SELECT 'task', id, '' FROM tasks WHERE ${newlyOverdue(now())} ORDER BY "dueDate" LIMIT ${BATCH})`;
  return due.map(
    ({ kind, id, nodeKey }) =>
      (ctx) =>
        FIRINGS[kind](ctx, id, nodeKey),
  );
}

function fireNodeTimer(ctx: Context, instanceId: number, nodeKey: string): Promise<Date | null> {
  return change(ctx, async (tx) => {
    // Where another server has fired it since the sweep, this ends without waiting for the instance's lock.
    const [due] = await tx.db.$queryRaw<{ dueAt: Date }[]>`
      SELECT "dueAt" FROM workflow_nodes
      WHERE "workflowInstanceId" = ${instanceId} AND "nodeKey" = ${nodeKey} AND "dueAt" <= ${tx.core.now()}`;
    if (!due) return null;
    await takeStep(tx, await lockInstance(tx, instanceId), { type: "timer", key: nodeKey });
    return tx.drafts.length > 0 ? due.dueAt : null;
  });
}
