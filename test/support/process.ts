import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { PASSWORD } from "./actor.ts";

/** The built server as a child process. Call these inside a test: what they start is stopped when it ends. */

const BIN = fileURLToPath(new URL("../../bin/arp.js", import.meta.url));

export function scratchDirectory() {
  const directory = mkdtempSync(join(tmpdir(), "arp test-"));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return directory;
}

/**
 * Runs `arp serve` with only these settings, on a free port. With no DATABASE_URL, its database is embedded in `cwd`.
 * `exit` gives `{ code, signal }` once `output` is whole, and `ready` the URL, or null where it ended before that.
 */
export function spawnServer(env = {}, { cwd = scratchDirectory() } = {}) {
  const child = spawn(process.execPath, [BIN, "serve"], {
    cwd,
    env: { PATH: process.env.PATH, PORT: "0", ARP_ADMIN_PASSWORD: PASSWORD, ARP_RATE_LIMIT: "0", ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  const exit = new Promise((resolve) => child.on("close", (code, signal) => resolve({ code, signal })));
  const ready = new Promise((resolve) => {
    child.stdout.on("data", () => {
      const url = /ready at (\S+)\n/.exec(output.stdout)?.[1];
      if (url) resolve(url);
    });
    exit.then(() => resolve(null));
  });
  /** Sends the signal, and waits for the exit. */
  const signal = (name) => {
    child.kill(name);
    return exit;
  };
  onTestFinished(() => signal("SIGTERM"));
  return { pid: child.pid, cwd, output, ready, exit, signal };
}

/** The same, with its `url`, once it is ready. */
export async function startServerProcess(env, options) {
  const server = spawnServer(env, options);
  const url = await server.ready;
  if (!url) throw new Error(`the server did not start: ${server.output.stderr}`);
  return { ...server, url };
}
