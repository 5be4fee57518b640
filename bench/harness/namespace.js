import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { fileURLToPath } from "node:url";

/** Whether this process has a network of its own, from which nothing can leave. */
export function hasOnlyLoopback() {
  if (!existsSync("/proc/net/route")) return false;
  const routes = readFileSync("/proc/net/route", "utf8").trim().split("\n").slice(1);
  return routes.length === 0 && Object.keys(networkInterfaces()).join() === "lo";
}

/** Without root it takes a user namespace too, whose capabilities are given up once loopback is up. */
function isolated(command) {
  const isRoot = process.getuid?.() === 0;
  const user = isRoot ? [] : ["--map-current-user", "--keep-caps"];
  const drop = isRoot ? [] : ["setpriv", "--ambient-caps=-all"];
  const script = 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && exec "$@"';
  return ["unshare", ["--net", ...user, "sh", "-c", script, "sh", ...drop, ...command]];
}

/** Runs a scenario again in a new network namespace, with a Postgres of its own. Null where none can be made. */
export async function runInNamespace(lab, name) {
  if (spawnSync(...isolated(["true"])).status !== 0) return null;
  const run = fileURLToPath(new URL("../run.js", import.meta.url));
  const child = spawn(...isolated([process.execPath, run, ...lab.flags, name]), {
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  const ended = once(child, "exit");
  lab.defer(() => child.kill("SIGTERM") && ended);
  let figures;
  child.on("message", (message) => {
    figures = message;
  });
  const [code] = await ended;
  if (code !== 0 || !figures) throw new Error(`${name} failed in its network namespace`);
  return figures;
}
