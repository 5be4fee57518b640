import { ArpError } from "../client/index.ts";
import { messageOf } from "../core/values/text.ts";
import { ModelError } from "../model/errors.ts";
import { identity } from "./briefing.ts";
import type { Lease } from "./inbox.ts";
import { Desk, type Job } from "./job.ts";
import { messageJob } from "./message-job.ts";
import { type Equipment, Run } from "./run.ts";
import { DeadEnd, PAUSED, Pause, TaskLost } from "./setbacks.ts";
import { taskJob } from "./task-job.ts";

/** After this many failed runs an item is set aside. A run that was paused is not counted. */
const MOST_FAILURES = 4;

/** `retryInSeconds` is null where the items are dealt with, and can be acknowledged. */
export interface Verdict {
  retryInSeconds: number | null;
}

const DEALT_WITH: Verdict = { retryInSeconds: null };

/** One attempt at the items of a lease. Throws a `Pause` where the whole runner has to wait. */
export async function attempt(kit: Equipment, leased: Lease, signal: AbortSignal): Promise<Verdict> {
  if (leased.task && leased.items.some(({ kind }) => kind === "taskOverdue"))
    kit.settings.log(`task ${leased.task.id}: overdue`);
  const desk = new Desk(kit, leased, signal);
  const { lease } = desk;
  const newest = lease.items.at(-1);
  if (!newest) return DEALT_WITH;
  const job = await (newest.kind === "messageAdded" ? messageJob(desk, newest.event.recordId) : taskJob(desk));
  if (!job) return DEALT_WITH;

  const failures = lease.runs.filter((run) => run.status !== "completed" && !run.error?.startsWith(PAUSED));
  // Only runs that were cut off get this far. The item may be what kills the runner.
  if (failures.length > MOST_FAILURES)
    return setAside(kit, job, `${failures.length} attempts failed; the last: ${failures.at(-1)?.error ?? "cut off"}`);

  const opening = { instructions: identity(kit), briefing: await job.briefing(), cause: desk.cause };
  const run = await Run.start(kit, { ...opening, leaseId: lease.id, eventId: newest.event.id }, signal);
  desk.beganAt ??= run.record.startedAt;
  let setback: unknown = null;
  try {
    await job.work(run);
    kit.settings.log(`${job.title}: dealt with`);
    return DEALT_WITH;
  } catch (error) {
    setback = await judge(run, signal.aborted ? signal.reason : error, failures.length + 1, signal);
    if (setback instanceof TaskLost) {
      const lost = setback;
      kit.settings.log(`${job.title}: stopped: ${lost.message}`);
      await run.withdraw(`stopped: ${lost.message}`, signal);
      if ((await job.afterLoss(lost)) === "over") {
        setback = null;
        return DEALT_WITH;
      }
      setback = new Pause(lost.message);
      return { retryInSeconds: 0 };
    }
    if (setback instanceof Pause) throw setback;
    if (setback instanceof DeadEnd) return await setAside(kit, job, setback.message);
    kit.settings.log(`${job.title}: ${messageOf(setback)}; it will be tried again`);
    return { retryInSeconds: 2 ** failures.length };
  } finally {
    await run.record.finish(setback, signal);
  }
}

/** Decides whose fault a failure is. An outage must not use up the attempts of one item after another. */
async function judge(run: Run, error: unknown, failures: number, signal: AbortSignal): Promise<unknown> {
  if (error instanceof Pause || error instanceof DeadEnd || error instanceof TaskLost) return error;
  if (error instanceof ArpError && error.code === "UNAUTHENTICATED") return new Pause(error.message, 1);
  if (failures < MOST_FAILURES) return error;
  // A refusal has been followed by this check already.
  if (error instanceof ModelError && !error.isRefusal) {
    try {
      if ((await run.modelCalls.checkSetUp(signal)) === "repaired") return new Pause(error.message, 0);
    } catch (setback) {
      return setback;
    }
  }
  return new DeadEnd(`set aside after ${failures} failed attempts; the last: ${messageOf(error)}`);
}

async function setAside(kit: Equipment, job: Job, reason: string): Promise<Verdict> {
  kit.settings.log(`${job.title}: failed: ${reason}`);
  await job.giveUp(reason);
  return DEALT_WITH;
}
