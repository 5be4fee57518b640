import { expect, test } from "vitest";
import { addConnector, answering, hangingUp, neverAnswering } from "../../support/http-api.ts";
import { useServer } from "../../support/server.ts";
import { connectApi, ends, gate, http, retry, runStep, stepOf, waitsFor } from "../../support/steps.ts";
import { HELD_TIMEOUT, holdTimeouts } from "../../support/timeouts.ts";
import { addTemplate, CANCEL, PAUSE, RESUME, SEND_BACK, START, startFlow, task } from "../../support/workflows.ts";

const arp = useServer({ WORKFLOW_RETRY_DELAY: "0" });
const keysOf = (api) => api.requests.items.map(({ headers }) => headers["idempotency-key"]);

test("a request is filled in with types kept and its path escaped, and its answer is the output", async () => {
  const api = await connectApi(arp.admin, () => answering(201, { total: 12.5 }, { "x-order": "7" }));
  const node = http(api, {
    method: "post",
    path: "/orders/{{ context.id }}/lines",
    query: { n: "{{ context.n }}", tag: "{{ context.tags }}" },
    headers: { "X-Note": "n is {{ context.n }}" },
    body: {
      n: "{{ context.n }}",
      text: "n={{ context.n }}",
      tags: "{{ context.tags }}",
      big: "{{ context.big }}",
      plain: [1, null],
    },
  });
  const context = '{"id": "a/../b?c#d", "n": 3, "tags": ["x", "y"], "big": 1290000000000000123}';
  const step = await runStep(arp.admin, node, "completed", context);

  const [request] = api.requests.items;
  expect(request.url).toBe("/orders/a%2F..%2Fb%3Fc%23d/lines?n=3&tag=x&tag=y");
  expect(request.text).toBe('{"n":3,"text":"n=3","tags":["x","y"],"big":1290000000000000123,"plain":[1,null]}');
  expect(request.headers["x-note"]).toBe("n is 3");
  expect(step.output).toMatchObject({ status: 201, headers: { "x-order": "7" }, body: { total: 12.5 } });
  expect(step.calls).toMatchObject([{ kind: "http", input: { method: "POST" }, output: { status: 201 }, error: null }]);
  expect(step.items).toEqual([]);
});

test.each(["..", ".", ""])("the value %j cannot be a whole part of a path", async (id) => {
  const api = await connectApi(arp.admin);
  const step = await runStep(arp.admin, http(api, { method: "DELETE", path: "/orders/{{ context.id }}" }), "failed", {
    id,
  });
  expect(step.error).toBe(`a part of "path" came out as "${id}", which would name another address`);
  expect(api.requests.items).toEqual([]);
});

test.each([
  ["POST", 408, 3],
  ["POST", 429, 3],
  ["POST", 503, 3],
  ["POST", 500, 1],
  ["PATCH", 502, 1],
  ["GET", 500, 3],
  ["PUT", 504, 3],
  ["DELETE", 500, 3],
  ["GET", 404, 1],
  ["GET", 302, 1],
])("a %s that gets %i is sent %i times, under one key", async (method, status, times) => {
  const api = await connectApi(arp.admin, () => answering(status, { why: "no" }, { location: "/elsewhere" }));
  const step = await runStep(arp.admin, http(api, { method, path: "/x", maxRetries: 2 }), "failed");
  expect(step.error).toContain(`answered ${method} /x with ${status}`);
  expect([keysOf(api).length, new Set(keysOf(api)).size, step.retryCount]).toEqual([times, 1, times - 1]);
});

test("a failure to connect is retried for any method, and Retry-After is heeded", async () => {
  const api = await connectApi(arp.admin, ({ count }) =>
    count === 1 ? answering(429, {}, { "retry-after": "3600" }) : {},
  );
  api.stop();
  const flow = await startFlow(arp.admin, { pay: http(api, { method: "POST", retryDelay: 600 }) });
  await waitsFor(flow, /for retry 1/);
  await api.resume();
  arp.skipTime(601_000);
  await waitsFor(flow, /for retry 2/);
  const until = /until (\S+) for/.exec(await flow.reasons())[1];
  expect(Math.round((new Date(until) - arp.core.now()) / 600_000)).toBe(6);
  arp.skipTime(3_601_000);
  await ends(flow);
});

test.each([
  ["a timeout", true],
  ["a cut connection", false],
])("after %s a POST is repeated only by a retry of its node, or where it is repeatable", async (_, isLate) => {
  const mishap = isLate ? holdTimeouts() : hangingUp;
  const api = await connectApi(arp.admin, ({ count }) => (count % 2 === 1 ? mishap : {}));
  const node = http(api, { method: "POST", timeout: HELD_TIMEOUT });
  const { flow, error } = await runStep(arp.admin, node, "failed");
  expect(error).toMatch(/unknown whether the call took effect.*retryWorkflowNode/);
  expect(api.requests.items).toHaveLength(1);
  await retry(flow, "step");
  await ends(flow);
  expect(keysOf(api)[1]).toBe(keysOf(api)[0]);

  expect((await runStep(arp.admin, { ...node, repeatable: true })).retryCount).toBe(1);
});

test("a rework sends the request again under a new key, and both calls stay on record", async () => {
  const api = await connectApi(arp.admin);
  const flow = await startFlow(arp.admin, {
    book: http(api, { method: "POST" }),
    check: task(["book"], { sendBackTo: ["book"] }),
  });
  await waitsFor(flow, /task/i);
  await flow.onTask("check", SEND_BACK, { to: "book" });
  await waitsFor(flow, /task/i);
  expect(new Set(keysOf(api)).size).toBe(2);
  expect((await stepOf(flow, "book")).calls).toHaveLength(2);
});

test("a call shows while it is under way, and cancelling aborts it", async () => {
  const api = await connectApi(arp.admin, () => neverAnswering);
  const flow = await startFlow(arp.admin, { slow: http(api, { path: "/slow" }) });
  await api.requests.next();
  expect((await stepOf(flow, "slow")).calls).toMatchObject([{ name: `${api.name} GET /slow`, finishedAt: null }]);
  expect(await flow.reasons()).toEqual([
    expect.stringMatching(/^Waiting for the answer to ".* GET \/slow" since .*, for at most 60 s\.$/),
  ]);
  await flow.ask(CANCEL);
  await api.abandoned.next();
  expect(await stepOf(flow, "slow")).toMatchObject({
    status: "skipped",
    calls: [{ error: "aborted: the workflow was cancelled" }],
  });
});

test("a pause lets the call under way finish, and sends no other until the run is resumed", async () => {
  const answer = gate();
  const api = await connectApi(arp.admin, () => answer);
  const flow = await startFlow(arp.admin, { each: http(api, { forEach: "[1, 2]", concurrency: 1 }) });
  await api.requests.next();
  await flow.ask(PAUSE);
  answer.open({});
  await waitsFor(flow, /1 completed[\s\S]*paused/);
  await runStep(arp.admin, http(await connectApi(arp.admin)));
  expect(api.requests.items).toHaveLength(1);
  await flow.ask(RESUME);
  await ends(flow);
});

test("a connector that answers nothing gets 100 calls, whatever the concurrency, and delays no other", async () => {
  const [slow, quick] = [await connectApi(arp.admin, () => neverAnswering), await connectApi(arp.admin)];
  const start = (length) =>
    startFlow(arp.admin, { each: http(slow, { forEach: "context", concurrency: 300 }) }, Array(length).fill(0));
  // In two runs, since a sweep that is under way as the first ones start may add a batch of those that wait.
  const stuck = await start(100);
  await slow.requests.take(100);
  const waiting = await start(200);
  await runStep(arp.admin, http(quick));
  expect(slow.requests.items).toHaveLength(100);
  for (const flow of [waiting, stuck]) await flow.ask(CANCEL);
  await slow.abandoned.take(100);
});

test("an answer over 1 MiB fails its node by name, and a secret that is echoed is shown nowhere", async () => {
  const script = ({ path, headers }) =>
    path === "/large" ? "x".repeat(2 ** 20 + 1) : answering(400, { seen: headers.authorization });
  const api = await connectApi(arp.admin, script, { headers: { Authorization: "Bearer sesame-1234567" } });
  expect((await runStep(arp.admin, http(api, { path: "/large" }), "failed")).error).toContain(
    "over the limit of 1 MiB",
  );
  const step = await runStep(arp.admin, http(api), "failed");
  expect(step.error).toContain('{"seen":');
  const stored = await arp.sql(
    "SELECT record AS text FROM events UNION ALL SELECT c::text FROM workflow_calls c UNION ALL SELECT i::text FROM workflow_items i",
  );
  expect(JSON.stringify([stored, arp.logs])).not.toContain("sesame");
});

test("a start is refused with each name that stands for nothing", async () => {
  const model = await addConnector(arp.admin, { kind: "MODEL", url: arp.url });
  const { id } = await addTemplate(arp.admin, {
    a: http({ name: "shpo" }),
    b: http(model),
    c: { type: "workflow", template: "Shiping" },
  });
  expect((await arp.admin.refusal(START, { id })).message).toBe(
    'cannot start the workflow: node "c": the workflow template "Shiping" does not exist; node "a": the connector "shpo" does not exist; ' +
      `node "b": the connector "${model.name}" is of the kind MODEL, and this needs HTTP`,
  );
});
