import { execFile, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect, onTestFinished, test, vi } from "vitest";
import { PASSWORD, signIn } from "../support/actor.ts";
import { read, upload } from "../support/documents.ts";

/** A user's own directory, into which the package is installed. */

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

// An enclosing npm passes on the checkout's settings, which a user does not have. How to reach the registry stays.
const CHECKOUT_ONLY = /^(npm_(?!config_(registry|cache|userconfig|.*proxy|cafile|\/\/))|NODE_ENV$|DATABASE_URL$|ARP_)/;
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !CHECKOUT_ONLY.test(name)));

export const runAsUser = (program, args, cwd) => promisify(execFile)(program, args, { cwd, env, maxBuffer: 2 ** 24 });

export async function install(project, source) {
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  const flags = ["--no-ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund", "--no-update-notifier"];
  await runAsUser("npm", ["install", ...flags, source], project);
}

/** Runs `npx arp <command>` until the test ends, and gives the match of `ready` in what it prints. */
export function start(project, command, ready) {
  const settings = { PORT: "0", ARP_ADMIN_PASSWORD: PASSWORD };
  // In a group of its own, because npx puts a shell between itself and the server.
  const child = spawn("npx", ["--no", "arp", command], { cwd: project, env: { ...env, ...settings }, detached: true });
  const closed = once(child, "close");
  onTestFinished(async () => {
    if (child.exitCode === null) process.kill(-child.pid, "SIGTERM");
    await closed;
  });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (text) => {
      output += text;
    });
  }
  return vi.waitUntil(() => {
    if (child.exitCode !== null) throw new Error(`arp ${command} ended: ${output}`);
    return ready.exec(output);
  }, 100_000);
}

/** Runs a program where there is no network at all. */
const OFFLINE = ["--map-root-user", "--net"];
const canGoOffline = spawnSync("unshare", [...OFFLINE, "true"]).status === 0;

export function testScans(project) {
  const scan = join(project, "node_modules/arp/examples/invoice.jpg");

  // First, so that no earlier reading can have left a download for it.
  test.skipIf(!canGoOffline)("the installed reader reads a scan with no network", async () => {
    const program = `
      import { Reader } from "./node_modules/arp/dist/reader/reader.js";
      const reader = new Reader();
      const { pages } = await reader.read(${JSON.stringify(scan)}, "image/jpeg", new AbortController().signal);
      await reader.stop();
      console.log(pages[0].text);`;
    const node = [process.execPath, "--input-type=module", "--eval", program];
    expect((await runAsUser("unshare", [...OFFLINE, ...node], project)).stdout).toContain("INV-2026-0042");
  });

  test("the installed server reads a scan", async () => {
    const [, url] = await start(project, "serve", /ready at (\S+)\n/);
    const admin = await signIn(url);
    expect(await read(admin, await upload(admin, readFileSync(scan)), "error text")).toEqual({
      error: null,
      text: expect.stringContaining("INV-2026-0042"),
    });
  });
}
