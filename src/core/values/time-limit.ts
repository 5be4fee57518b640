import { createContext, Script } from "node:vm";

export class TimeLimitError extends Error {}

const sandbox: { work?: (() => unknown) | undefined } = createContext({});
const script = new Script("work()");

/**
 * Runs synchronous work that a user's input can make slow, and stops it after `ms`. The vm module serves only as a
 * watchdog: it can interrupt anything, a backtracking regular expression included. `work` must be safe to run again.
 */
export function withinTime<T>(ms: number, work: () => T): T {
  let spent = 0;
  for (let tries = 1; ; tries++) {
    const before = process.cpuUsage();
    sandbox.work = work;
    try {
      return script.runInContext(sandbox, { timeout: Math.max(1, Math.ceil(ms)) });
    } catch (error) {
      if ((error as { code?: unknown }).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
      // On a busy machine the time may have gone to other processes. That is not the input's fault.
      const { user, system } = process.cpuUsage(before);
      spent += (user + system) / 1000;
      if (spent > ms / 2 || tries === 3) throw new TimeLimitError(`it took longer than the limit of ${ms} ms`);
    } finally {
      sandbox.work = undefined;
    }
  }
}
