import { ArpError } from "../client/index.ts";
import { identity } from "./briefing.ts";
import type { Lease } from "./inbox.ts";
import { Desk, type Job } from "./job.ts";
import { messageJob } from "./message-job.ts";
import { ModelError } from "./model/errors.ts";
import { type Equipment, Run } from "./run.ts";
import { DeadEnd, messageOf, PAUSED, Pause } from "./setbacks.ts";
import { taskJob } from "./task-job.ts";

/** After this many failed runs an item is set aside. A run that was paused is not counted. */
const MOST_FAILURES = 4;

/** `retryInSeconds` is null where the items are dealt with, and can be acknowledged. */
export interface Verdict {
  retryInSeconds: number | null;
}

const DEALT_WITH: Verdict = { retryInSeconds: null };

/** One attempt at the items of a lease. Throws a `Pause` where the whole runner has to wait. */
export async function attempt(kit: Equipment, lease: Lease, signal: AbortSignal): Promise<Verdict> {
  const newest = lease.items.at(-1);
  // A crash between the end of a run and the acknowledgement leaves nothing to do.
  if (!newest || lease.runs.some((run) => run.status === "completed" && run.cause?.id === newest.event.id))
    return DEALT_WITH;
  const desk = new Desk(kit, lease, signal);
  const job = newest.kind === "messageAdded" ? await messageJob(desk, newest.event.recordId) : taskJob(desk);
  if (!job) return DEALT_WITH;

  const failures = lease.runs.filter((run) => run.status !== "completed" && !run.error?.startsWith(PAUSED));
  // Only runs that were cut off get this far. The item may be what kills the runner.
  if (failures.length > MOST_FAILURES)
    return setAside(kit, job, `${failures.length} attempts failed; the last: ${failures.at(-1)?.error ?? "cut off"}`);

  const messages = [
    { role: "system" as const, content: identity(kit) },
    { role: "user" as const, content: await job.briefing() },
  ];
  const run = await Run.start(
    kit,
    { messages, leaseId: lease.id, eventId: newest.event.id, cause: desk.cause },
    signal,
  );
  desk.beganAt ??= run.startedAt;
  let setback: unknown = null;
  try {
    await job.work(run);
    kit.settings.log(`${job.title}: dealt with`);
    return DEALT_WITH;
  } catch (error) {
    setback = await judge(run, signal.aborted ? signal.reason : error, failures.length + 1, signal);
    if (setback instanceof Pause) throw setback;
    if (setback instanceof DeadEnd) return await setAside(kit, job, setback.message);
    kit.settings.log(`${job.title}: ${messageOf(setback)}; it will be tried again`);
    return { retryInSeconds: 2 ** failures.length };
  } finally {
    await run.finish(setback, signal);
  }
}

/** Decides whose fault a failure is. An outage must not use up the attempts of one item after another. */
async function judge(run: Run, error: unknown, failures: number, signal: AbortSignal): Promise<unknown> {
  if (error instanceof Pause || error instanceof DeadEnd) return error;
  if (error instanceof ArpError && error.code === "UNAUTHENTICATED") return new Pause(error.message, 1);
  if (failures < MOST_FAILURES) return error;
  if (error instanceof ModelError && !(await run.modelAnswers(signal))) return new Pause(messageOf(error), 30);
  return new DeadEnd(`set aside after ${failures} failed attempts; the last: ${messageOf(error)}`);
}

async function setAside(kit: Equipment, job: Job, reason: string): Promise<Verdict> {
  kit.settings.log(`${job.title}: failed: ${reason}`);
  await job.giveUp(reason);
  return DEALT_WITH;
}
