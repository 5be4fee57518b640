import { createContext, Script } from "node:vm";

export class TimeLimitError extends Error {}

const sandbox: { work?: (() => unknown) | undefined } = createContext({});
const script = new Script("work()");

/**
 * Runs synchronous work that a user's input can make slow, and stops it after `ms`. The vm module serves only as a
 * watchdog: it can interrupt anything, a backtracking regular expression included. `work` must be safe to run again.
 */
export function withinTime<T>(ms: number, work: () => T): T {
  // The first try is short and never the last, so that one pause of the garbage collector fails nothing.
  let finished = attempt(ms / 5, work);
  // On a busy machine most of the time may go to other processes. That is not the input's fault, so it gets longer.
  for (let allowed = ms; !finished && allowed <= 16 * ms; allowed *= 2) {
    const spentMs = stopwatch();
    finished = attempt(allowed, work);
    if (spentMs() > ms * 0.6) break;
  }
  if (!finished) throw new TimeLimitError(`it took longer than the limit of ${ms} ms`);
  return finished.value;
}

function attempt<T>(ms: number, work: () => T): { value: T } | undefined {
  let finished: { value: T } | undefined;
  sandbox.work = () => {
    finished = { value: work() };
  };
  try {
    script.runInContext(sandbox, { timeout: Math.max(1, Math.ceil(ms)) });
  } catch (error) {
    if ((error as { code?: unknown }).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
  } finally {
    sandbox.work = undefined;
  }
  return finished;
}

/** Tells the time since its start, less what a busy machine gave to other processes. */
export function stopwatch(): () => number {
  const [started, before] = [performance.now(), process.cpuUsage()];
  return () => {
    const { user, system } = process.cpuUsage(before);
    return Math.min(performance.now() - started, (user + system) / 1000);
  };
}

/** Lets other requests run, where enough time has passed. */
export type Pause = () => Promise<void> | undefined;

const SLICE_MS = 10;

/** For long work that can stop between its parts. */
export function timeSlices(): Pause {
  let since = performance.now();
  return () => {
    if (performance.now() - since < SLICE_MS) return undefined;
    return new Promise((resolve) => setTimeout(resolve)).then(() => {
      since = performance.now();
    });
  };
}
