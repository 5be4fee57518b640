import { execFile } from "node:child_process";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, test } from "vitest";
import { useServer } from "../support/server.ts";

const arp = useServer();
const SUITE = fileURLToPath(
  new URL("../../node_modules/@modelcontextprotocol/conformance/dist/index.js", import.meta.url),
);

/** The suite sends no credential, so this adds one. */
const proxy = createServer((req, res) => {
  const { method, headers } = req;
  const onward = request(`${arp.url}/mcp`, { method, headers: { ...headers, ...arp.admin.headers } }, (answer) => {
    res.writeHead(answer.statusCode, answer.headers).flushHeaders();
    answer.pipe(res);
  });
  req.pipe(onward).on("error", () => res.destroy());
  res.on("close", () => onward.destroy());
});
beforeAll(() => once(proxy.listen(0, "127.0.0.1"), "listening"));
afterAll(() => proxy.close().closeAllConnections());

// The other scenarios need prompts, completions, or the tools and resources of the suite's own example server.
test.concurrent.for([
  "server-initialize",
  "ping",
  "logging-set-level",
  "tools-list",
  "resources-list",
  "server-sse-multiple-streams",
  "dns-rebinding-protection",
])("the server passes the conformance scenario %s", async (scenario, { expect }) => {
  const args = [SUITE, "server", "--url", `http://127.0.0.1:${proxy.address().port}/mcp`, "--scenario", scenario];
  const { stdout } = await promisify(execFile)(process.execPath, args).catch((error) => error);
  expect(stdout).toMatch(/Passed: ([1-9]\d*)\/\1, 0 failed, 0 warnings/);
});
