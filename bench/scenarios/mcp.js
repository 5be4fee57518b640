import assert from "node:assert/strict";
import { Agent, request } from "node:http";
import { text } from "node:stream/consumers";
import { signIn } from "../harness/client.js";
import { latency } from "../harness/measures.js";
import { atMost } from "../harness/report.js";
import { alternate } from "../harness/rounds.js";
import { seedTasks } from "../workloads/tasks.js";

const QUERIES = {
  "20 tasks": "{ tasks(first: 20) { id title content priority assignee { id name email } status { id code label } } }",
  // Here the transport is nearly all of the cost.
  "own id": "{ me { id } }",
};
const STATELESS = "2026-07-28";
const _meta = {
  "io.modelcontextprotocol/protocolVersion": STATELESS,
  "io.modelcontextprotocol/clientCapabilities": {},
};

export default async function mcp(lab) {
  const server = await lab.arp(await lab.database());
  const admin = await signIn(server);
  await seedTasks(admin, 200);

  const agent = new Agent({ keepAlive: true });
  async function post(headers, method, params) {
    const response = await new Promise((resolve, reject) => {
      request(`${server.url}/mcp`, { method: "POST", headers: { ...admin.headers, ...headers }, agent }, resolve)
        .on("error", reject)
        .end(JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }));
    });
    return { headers: response.headers, result: JSON.parse(await text(response)).result };
  }
  const { headers } = await post({}, "initialize", { protocolVersion: "2025-11-25" });
  const inSession = { "mcp-session-id": headers["mcp-session-id"] };
  const alone = { "mcp-protocol-version": STATELESS, "mcp-method": "tools/call", "mcp-name": "query" };

  const figures = [];
  for (const [name, query] of Object.entries(QUERIES)) {
    const expected = JSON.stringify(await admin.send(query));
    const side = (read) => () =>
      latency(lab, () => () => async () => assert.equal(JSON.stringify(await read()), expected));
    const tool = (headers, more) => async () => {
      const { result } = await post(headers, "tools/call", { name: "query", arguments: { query }, ...more });
      return JSON.parse(result.content[0].text);
    };
    const { direct, ...transports } = await alternate(lab, {
      direct: side(() => admin.send(query)),
      session: side(tool(inSession)),
      stateless: side(tool(alone, { _meta })),
    });
    for (const [transport, samples] of Object.entries(transports)) {
      const beside = { title: "on /query", samples: direct };
      figures.push({ title: `MCP query of ${name}, ${transport}`, unit: "ms", samples, beside, target: atMost(1.5) });
    }
  }
  agent.destroy();
  return figures;
}
