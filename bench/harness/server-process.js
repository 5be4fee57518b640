import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync } from "node:fs";
import { createInterface } from "node:readline";

const PROBE = new URL("probe.js", import.meta.url).href;
const START_MS = 60_000;
const STOP_MS = 20_000;

/** A Node server in a process of its own. It is ready when it prints "ready at <url>". */
export class ServerProcess {
  #child;
  #exited;
  #logFile;
  #spawnedAt = performance.now();

  constructor(args, { cwd, env, logFile }) {
    const log = openSync(logFile, "w");
    this.#logFile = logFile;
    this.#child = spawn(process.execPath, ["--import", PROBE, ...args], {
      cwd,
      env,
      stdio: ["ignore", "pipe", log, "ipc"],
    });
    closeSync(log);
    this.#exited = once(this.#child, "exit");
  }

  get isRunning() {
    return this.#child.exitCode === null && this.#child.signalCode === null;
  }

  async ready() {
    const address = new Promise((resolve) => {
      createInterface(this.#child.stdout).on("line", (line) => {
        const url = /ready at (\S+)/.exec(line)?.[1];
        if (url) resolve(url);
      });
    });
    this.url = await this.#within(START_MS, address);
    this.startMs = performance.now() - this.#spawnedAt;
  }

  /** In MB: `rss` as the process stands, and `heap`, what it still holds after a full collection. */
  async memory() {
    const { rss, heap } = await this.#ask("memory");
    return { rss: rss / 1e6, heap: heap / 1e6 };
  }

  /** In MB. It forces no collection, so asking often does not keep the figure down. */
  async rss() {
    return (await this.#ask("rss")).rss / 1e6;
  }

  async stop() {
    this.#child.kill("SIGTERM");
    const timer = setTimeout(() => this.#child.kill("SIGKILL"), STOP_MS);
    await this.#exited;
    clearTimeout(timer);
  }

  async #ask(question) {
    const answer = once(this.#child, "message");
    this.#child.send(question);
    const [message] = await this.#within(STOP_MS, answer);
    return message;
  }

  async #within(ms, awaited) {
    const timer = setTimeout(() => this.#child.kill("SIGKILL"), ms);
    const outcome = await Promise.race([awaited, this.#exited.then(() => null)]).finally(() => clearTimeout(timer));
    if (outcome !== null) return outcome;
    throw new Error(`a server ended, or hung for ${ms / 1000} s\n${readFileSync(this.#logFile, "utf8").slice(-2000)}`);
  }
}
