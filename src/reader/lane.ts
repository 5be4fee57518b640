import { type ChildProcess, fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import type { Jobs } from "./child/jobs.ts";
import type { Reply, Request } from "./child/main.ts";
import type { ProcessLimits } from "./limits.ts";
import { Unreadable } from "./unreadable.ts";

/** The built file, which this path finds from `src` as well as from `dist`. */
const MAIN = fileURLToPath(new URL("../../dist/reader/child/main.js", import.meta.url));
/** For a job that neither ends nor uses the processor. */
const HUNG_MS = 30 * 60_000;

interface Child {
  process: ChildProcess;
  /** Resolves once it has ended, to the last that it wrote. */
  ended: Promise<string>;
}

/** Runs jobs one at a time, in the order in which they came, in a child process that lives only while there are any. */
export class Lane {
  #child: Child | null = null;
  #last: Promise<unknown> = Promise.resolve();
  #idle: NodeJS.Timeout | undefined;
  readonly #stopped = new AbortController();
  readonly #limits: ProcessLimits;

  constructor(limits: ProcessLimits) {
    this.#limits = limits;
  }

  run<Name extends keyof Jobs>(
    name: Name,
    input: Parameters<Jobs[Name]>[0],
    signal: AbortSignal,
  ): Promise<Awaited<ReturnType<Jobs[Name]>>> {
    const result = this.#last.then(() => this.#runWithRetry({ name, input }, signal));
    this.#last = result.catch(() => {});
    return result as Promise<Awaited<ReturnType<Jobs[Name]>>>;
  }

  async stop(): Promise<void> {
    this.#stopped.abort(new Error("the reader has stopped"));
    await this.#end();
  }

  /** A process may die of what earlier jobs left in it, or be killed from outside, so only a second death counts. */
  async #runWithRetry(request: Request, signal: AbortSignal): Promise<unknown> {
    for (let tries = 1; ; tries++) {
      signal.throwIfAborted();
      this.#stopped.signal.throwIfAborted();
      const reply = await this.#send(request, signal);
      if ("result" in reply) return reply.result;
      if ("unreadable" in reply) throw new Unreadable(reply.unreadable);
      if ("error" in reply) throw new Error(reply.error);

      signal.throwIfAborted();
      this.#stopped.signal.throwIfAborted();
      const { processorMs, memoryBytes } = this.#limits;
      if (reply.lastWords.endsWith("limit: time\n"))
        throw new Unreadable(`the file is too complex: a step of reading it took more than ${processorMs / 1000} s`);
      if (tries < 2) continue;
      if (reply.lastWords.endsWith("limit: memory\n"))
        throw new Unreadable(`the file is too large: reading it took more than ${memoryBytes / 2 ** 20} MB of memory`);
      throw new Error(`the reader's process ended twice on this file: ${reply.lastWords.trim() || "it was killed"}`);
    }
  }

  async #send(request: Request, signal: AbortSignal): Promise<Reply | { lastWords: string }> {
    clearTimeout(this.#idle);
    this.#child ??= this.#start();
    const { process: child, ended } = this.#child;
    const end = (): void => void this.#end();
    const hung = setTimeout(end, HUNG_MS);
    signal.addEventListener("abort", end);
    try {
      const reply = await new Promise<Reply | null>((resolve) => {
        const settle = (answer: Reply | null): void => {
          child.off("message", settle).off("close", lose).off("error", lose);
          resolve(answer);
        };
        const lose = (): void => settle(null);
        child.on("message", settle).on("close", lose).on("error", lose);
        // Where it cannot be sent, the process is about to close.
        child.send(request, () => {});
      });
      return reply ?? { lastWords: await ended };
    } finally {
      clearTimeout(hung);
      signal.removeEventListener("abort", end);
      this.#idle = setTimeout(end, this.#limits.idleMs).unref();
    }
  }

  #start(): Child {
    const child = fork(MAIN, [JSON.stringify(this.#limits)], {
      // It opens strangers' files, so it gets none of the server's secrets. Nor its flags, which slow WebAssembly down.
      env: { TMPDIR: process.env.TMPDIR, MALLOC_ARENA_MAX: "2" },
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "pipe", "ipc"],
    });
    let lastWords = "";
    child.stderr?.on("data", (text) => {
      lastWords = `${lastWords}${text}`.slice(-1000);
    });
    const ended = new Promise<string>((resolve) => {
      child.on("close", () => resolve(lastWords)).on("error", (error) => resolve(error.message));
    }).finally(() => {
      if (this.#child?.process === child) this.#child = null;
    });
    return { process: child, ended };
  }

  async #end(): Promise<void> {
    clearTimeout(this.#idle);
    const child = this.#child;
    this.#child = null;
    child?.process.kill("SIGKILL");
    await child?.ended;
  }
}
