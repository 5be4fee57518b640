// A workflow of five outside steps on Restate. This process is its endpoint, and starts its server. Workers call that
// server directly, with no credential.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, writeFileSync } from "node:fs";
import { createServer } from "node:http2";
import { createRequire } from "node:module";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { hasOnlyLoopback } from "../harness/namespace.js";

if (!hasOnlyLoopback()) throw new Error("Restate runs only in a network namespace that has nothing but loopback");

// The SDK needs it, and Node 20 lacks it.
Promise.withResolvers ??= () => {
  const settlers = {};
  const promise = new Promise((resolve, reject) => Object.assign(settlers, { resolve, reject }));
  return { promise, ...settlers };
};
process.env.RESTATE_LOGGING = "ERROR";
const restate = await import("@restatedev/restate-sdk");

const STEPS = ["step0", "step1", "step2", "step3", "step4"];
const [INGRESS, ADMIN] = ["127.0.0.1:8080", "127.0.0.1:9070"];

const chain = restate.workflow({
  name: "chain",
  handlers: {
    async run(ctx) {
      for (const [index, step] of STEPS.entries()) {
        await ctx.promise(step);
        await ctx.promise(`after ${step}`).resolve({ step: STEPS[index + 1] ?? null });
      }
    },
    async complete(ctx, { step, output }) {
      await ctx.promise(step).resolve(output);
      return ctx.promise(`after ${step}`);
    },
  },
});

const CONFIG = `
default-num-partitions = 2
bind-ip = "127.0.0.1"
listen-mode = "tcp"
disable-telemetry = true
disable-prometheus = true
log-filter = "error"
rocksdb-perf-level = "disable"
rocksdb-disable-statistics = true
# Only a workflow's own journal need outlast its call.
default-journal-retention = "0s"

[ingress]
bind-address = "${INGRESS}"

[admin]
bind-address = "${ADMIN}"
disable-web-ui = true

[networking]
disable-compression = true

# On one node this log is about a fifth faster than the replicated one.
[bifrost]
default-provider = "local"

[bifrost.local]
rocksdb-disable-wal-fsync = false
rocksdb-disable-wal-compression = true
`;

const directory = mkdtempSync(join(process.cwd(), "restate-"));
writeFileSync(join(directory, "restate.toml"), CONFIG);
const binary = createRequire(import.meta.url).resolve("@restatedev/restate-server-linux-x64/bin/restate-server");
const server = spawn(binary, ["--config-file", "restate.toml", "--no-logo"], {
  cwd: directory,
  env: { RESTATE_DISABLE_TELEMETRY: "true" },
  stdio: ["ignore", 2, 2],
});
server.on("exit", () => process.exit(1));
process.on("exit", () => server.kill("SIGKILL"));
process.on("SIGTERM", () => server.kill("SIGKILL"));

const endpoint = createServer(restate.createEndpointHandler({ services: [chain] }));
await once(endpoint.listen(0, "127.0.0.1"), "listening");

const register = () =>
  fetch(`http://${ADMIN}/deployments`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify({ uri: `http://127.0.0.1:${endpoint.address().port}` }),
  }).then(
    (response) => response.ok,
    () => false,
  );
while (!(await register())) await sleep(200);
console.log(`ready at http://${INGRESS}`);
