import { expect, test } from "vitest";
import { bareClient } from "../support/mcp.ts";
import { createSaved, startReceiver } from "../support/receiver.ts";
import { useServer } from "../support/server.ts";
import { connectSocket } from "../support/websocket.ts";
import { createTask, sendMessage } from "../support/work.ts";
import { startFlow, trigger } from "../support/workflows.ts";

const arp = useServer({ ARP_WEBHOOK_ALLOW_PRIVATE: "true" });
const scrape = (actor) => fetch(`${arp.url}/metrics`, { headers: actor.headers });

async function read(series) {
  const lines = (await (await scrape(arp.admin)).text()).split("\n");
  return Number(lines.find((line) => line.startsWith(`${series} `))?.slice(series.length));
}

test("only an admin reads the metrics", async () => {
  const actors = [arp.anonymous, await arp.agent({ roles: ["manager"] }), await arp.agent({ roles: ["admin"] })];
  const responses = await Promise.all(actors.map(scrape));
  expect(responses.map(({ status }) => status)).toEqual([401, 403, 200]);
  expect(responses[2].headers.get("content-type")).toMatch(/^text\/plain; version=0.0.4/);
});

test("requests, their latency and their errors are counted", async () => {
  const series = [
    'arp_http_requests_total{route="/query",status="200"}',
    'arp_http_request_duration_seconds_count{route="/query"}',
  ];
  const before = await Promise.all(series.map(read));
  await arp.admin.get("{ me { id } }");
  await arp.admin.refusal('{ task(id: "999") { id } }');
  expect(await Promise.all(series.map(read))).toEqual(before.map((count) => count + 2));
  expect(await read('arp_errors_total{code="NOT_FOUND"}')).toBe(1);
});

test("open connections rise and fall", async () => {
  const open = () => Promise.all(["websocket", "sse"].map((name) => read(`arp_open_connections{transport="${name}"}`)));
  const socket = connectSocket(arp.admin);
  await socket.send("{ me { id } }");
  const mcp = await bareClient(arp.admin);
  expect(await open()).toEqual([1, 1]);
  socket.close();
  mcp.stream.destroy();
  await expect.poll(open).toEqual([0, 0]);
});

test("the inbox depth counts what is not acknowledged", async () => {
  const agents = [await arp.agent(), await arp.agent()];
  await sendMessage(arp.admin, agents, "hello");
  expect(await read("arp_inbox_depth")).toBe(2);
  const [{ id }] = await agents[0].get("{ inbox { id } }");
  await agents[0].get(`mutation { ackInbox(ids: [${id}]) }`);
  expect(await read("arp_inbox_depth")).toBe(1);
});

test("a late timer shows as lag", async () => {
  await startFlow(arp.admin, { wait: trigger([], { delay: "1h" }) });
  arp.skipTime(2 * 3_600_000);
  await expect.poll(() => read("arp_timer_lag_seconds_count")).toBe(1);
  expect(await read("arp_timer_lag_seconds_sum")).toBeGreaterThanOrEqual(3600);
});

test("a failed webhook is counted", async () => {
  const { url } = await startReceiver((res, count) => res.writeHead(count === 1 ? 500 : 200).end());
  await createSaved(arp.admin, { webhookUrl: url });
  await createTask(arp.admin);
  await expect.poll(() => read("arp_webhook_failures_total")).toBe(1);
});
