import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { signIn } from "../../support/actor.ts";
import { createDatabase } from "../../support/database.ts";
import { startDatabaseProxy } from "../../support/database-proxy.ts";
import { neverAnswering } from "../../support/http-api.ts";
import { calling, toolCall } from "../../support/model.ts";
import { runSql } from "../../support/postgres.ts";
import { startServerProcess } from "../../support/process.ts";
import { startTestServer } from "../../support/server.ts";
import {
  connectApi,
  connectModel,
  connectTools,
  ends,
  gate,
  http,
  stepOf,
  waitsFor,
  worker,
} from "../../support/steps.ts";
import { CANCEL, Flow, startFlow } from "../../support/workflows.ts";

async function serve(env) {
  const arp = await startTestServer(env);
  onTestFinished(() => arp.stop());
  return arp;
}

test("after a crash another server repeats what is safe, goes on from a worker's turns, and repeats nothing else", async () => {
  const env = { DATABASE_URL: await createDatabase() };
  const doomed = await startServerProcess(env);
  const admin = await signIn(doomed.url);
  let crashed = false;
  const api = await connectApi(admin, () => (crashed ? {} : neverAnswering));
  const depot = await connectTools(admin, { order: () => "ordered" });
  const model = await connectModel(admin, ({ turn, last }) => {
    if (turn === 0) return calling(toolCall(`${depot.name}_order`, {}));
    return crashed ? last : neverAnswering;
  });
  const nodes = [http(api), http(api, { method: "POST" }), worker(model, { tools: [`${depot.name}.order`] })];
  const ids = [];
  for (const step of nodes) ids.push((await startFlow(admin, { step })).id);
  await Promise.all([api.requests.take(2), model.requests.take(2)]);
  await doomed.signal("SIGKILL");
  crashed = true;

  const survivor = await serve(env);
  const [read, write, work] = ids.map((id) => new Flow(survivor.admin, id));
  expect(await stepOf(await ends(read), "step")).toMatchObject({
    retryCount: 0,
    calls: [{ error: "its server stopped before the answer came" }, { error: null }],
  });
  expect((await stepOf(await ends(write, "failed"), "step")).error).toContain("unknown whether the call took effect");
  expect((await stepOf(await ends(work), "step")).output).toBe("ordered");
  expect(api.requests.items.map(({ method }) => method).sort()).toEqual(["GET", "GET", "POST"]);
  expect([depot.calls.items.length, model.requests.items.length]).toEqual([1, 3]);
});

test("a server that stalls just before a POST does not send it once another has taken the step over", async () => {
  const DATABASE_URL = await createDatabase();
  const proxy = await startDatabaseProxy(DATABASE_URL);
  const stalling = await startTestServer({ DATABASE_URL: proxy.url });
  const api = await connectApi(stalling.admin);
  const stalled = gate();
  proxy.onSend = (link, text) => {
    if (text.includes("INSERT INTO workflow_calls")) stalled.open(link);
  };
  // The statement is prepared and run in one go, so Postgres records the call, and its answer is held back.
  const holding = stalled.then(({ postgres }) => postgres.pause());
  await startFlow(stalling.admin, { step: http(api, { method: "POST" }) });
  const held = await holding;
  await expect.poll(() => runSql(DATABASE_URL, "SELECT FROM workflow_calls")).toHaveLength(1);
  await runSql(
    DATABASE_URL,
    `UPDATE workflow_items SET "leaseId" = gen_random_uuid(), "leasedUntil" = now() + '1 hour'`,
  );
  stalling.skipTime(20_000);
  held.resume();
  // A shutdown lets a POST that has begun finish.
  await stalling.stop();
  expect(api.requests.items).toEqual([]);
});

test.each(["http", "tool"])(
  "the answer that a server records after it has lost its %s step counts, and the call is not made again",
  async (type) => {
    const arp = await serve();
    const [arrived, answer] = [gate(), gate()];
    let calls = 0;
    const order = () => {
      calls++;
      arrived.open();
      return answer;
    };
    const node =
      type === "http"
        ? http(await connectApi(arp.admin, order), { method: "POST" })
        : { type, tool: `${(await connectTools(arp.admin, { order })).name}.order` };
    const flow = await startFlow(arp.admin, { step: node });
    await arrived;

    // While the answer waits for the run's lock, another server takes the item, and dies before it has looked at it.
    const other = new pg.Client(arp.databaseUrl);
    await other.connect();
    onTestFinished(() => other.end());
    await other.query("BEGIN; SELECT FROM workflow_instances FOR NO KEY UPDATE");
    answer.open("ordered");
    const waiting = "SELECT FROM pg_locks WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))";
    await expect.poll(async () => (await other.query(waiting)).rowCount).toBe(1);
    await other.query(`UPDATE workflow_items SET "leaseId" = gen_random_uuid(), "leasedUntil" = now(); COMMIT`);

    const { output } = await stepOf(await ends(flow), "step");
    expect([output.body ?? output, calls]).toEqual(["ordered", 1]);
  },
);

test("a shutdown lets a POST finish and hands a GET over, and a cancellation on one server aborts the call of another", async () => {
  const first = await serve();
  const paid = gate();
  const api = await connectApi(first.admin, ({ method }) => (method === "POST" ? paid : neverAnswering));
  const { id } = await startFlow(first.admin, { pay: http(api, { method: "POST" }), read: http(api) });
  await api.requests.take(2);
  const stopping = first.stop();
  await api.abandoned.next();
  paid.open("paid");
  await stopping;

  const second = await serve({ DATABASE_URL: first.databaseUrl });
  expect((await api.requests.next()).method).toBe("GET");
  const third = await serve({ DATABASE_URL: first.databaseUrl });
  const flow = new Flow(third.admin, id);
  expect((await stepOf(flow, "pay")).output.body).toBe("paid");
  await waitsFor(flow, /Waiting for the answer/);
  await flow.ask(CANCEL);
  await api.abandoned.next();
  expect([api.requests.items.length, second.logs.filter(({ level }) => level === "error")]).toEqual([3, []]);
});
