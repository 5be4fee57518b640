import { readdirSync, readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { beforeAll, expect, test } from "vitest";
import { useServer } from "../support/server.ts";
import { addTemplate, CLAIM, Flow, postHook, SEND_BACK, SIGNAL, startFlow } from "../support/workflows.ts";

const DAY = 86_400_000;
const FOLDER = new URL("../../examples/workflows/", import.meta.url);
const read = (path) => readFileSync(new URL(path, FOLDER), "utf8");

const arp = useServer();
let [clerk, boss] = [];
beforeAll(async () => {
  [clerk, boss] = [await arp.agent({ roles: ["user"] }), await arp.user({ roles: ["manager"] })];
});

async function work(flow, key, by, output = undefined) {
  await expect.poll(async () => (await flow.statuses())[key]).toBe("running");
  await flow.onTask(key, CLAIM, {}, by);
  await flow.complete(key, output, by);
}

test.each(readdirSync(FOLDER))("%s satisfies the schema that it points at", (name) => {
  const definition = JSON.parse(read(name));
  const valid = new Ajv().compile(JSON.parse(read(definition.$schema)));
  expect(valid(definition), JSON.stringify(valid.errors)).toBe(true);
});

test.each(["incident-triage", "invoice-approval", "onboarding", "weekly-report"])(
  "%s starts with no context",
  async (name) => {
    expect(await (await startFlow(arp.admin, read(`${name}.json`))).status()).toBe("running");
  },
);

test("every definition in the manual is valid", async () => {
  const blocks = [...read("../../docs/workflows.md").matchAll(/```json\n(.*?)```/gs)];
  expect(blocks.length).toBeGreaterThan(0);
  for (const [, definition] of blocks) await addTemplate(arp.admin, definition);
});

test("a large invoice is sent back once, approved and paid", async () => {
  const flow = await startFlow(arp.admin, read("invoice-approval.json"), { number: "A-17" });
  await work(flow, "read", clerk, { supplier: "Acme", amount: 42_000 });
  await flow.onTask("approve", CLAIM, {}, boss);
  await flow.onTask("approve", SEND_BACK, { to: "read", reason: "one zero too many" }, boss);
  await work(flow, "read", clerk, { supplier: "Acme", amount: 4200 });
  await work(flow, "approve", boss, { outcome: "approve" });
  await work(flow, "pay", clerk);
  expect(await flow.attempts()).toEqual([
    "Read invoice A-17",
    "Approve 42000 for Acme",
    "Read invoice A-17",
    "Approve 4200 for Acme",
    "Pay 4200 to Acme",
  ]);
  expect(await flow.status()).toBe("completed");
});

test("a rejected invoice is not paid, and does not come back for approval", async () => {
  const flow = await startFlow(arp.admin, read("invoice-approval.json"), { number: "A-18" });
  await work(flow, "read", clerk, { supplier: "Acme", amount: 4200 });
  await work(flow, "approve", boss, { outcome: "reject" });
  await work(flow, "decline", clerk);
  expect(await flow.read("status title")).toEqual({ status: "completed", title: "Invoice A-18" });
  expect(await flow.attempts()).toEqual([
    "Read invoice A-18",
    "Approve 4200 for Acme",
    "Tell Acme that the invoice is rejected",
  ]);
});

test("a small invoice is paid without approval", async () => {
  const flow = await startFlow(arp.admin, read("invoice-approval.json"));
  await work(flow, "read", clerk, { supplier: "Acme", amount: 12.5 });
  await work(flow, "pay", clerk);
  expect(await flow.status()).toBe("completed");
});

test("an alert that nobody triages escalates, is mitigated and gets its postmortem", async () => {
  const { id } = await addTemplate(arp.admin, read("incident-triage.json"));
  const { body } = await postHook(arp.url, id, '{"summary": "disk full"}', clerk.headers);
  const flow = new Flow(arp.admin, body.instanceId);
  arp.skipTime(901_000);
  await expect
    .poll(() => flow.task("triage"))
    .toMatchObject({ title: "Triage: disk full", candidateRole: { name: "manager" } });
  await work(flow, "triage", boss, { severity: "critical" });
  await work(flow, "mitigate", boss);
  await flow.ask(SIGNAL, { name: "resolved" });
  await work(flow, "postmortem", boss);
  expect(await flow.status()).toBe("completed");
});

test("the weekly report starts by itself, and goes out unreviewed after a day", async () => {
  const { id } = await addTemplate(arp.admin, read("weekly-report.json"));
  const runs = () => arp.admin.get("query($id: ID!) { workflowInstances(filter: { templateId: $id }) { id } }", { id });
  arp.skipTime(8 * DAY);
  await expect.poll(runs).not.toEqual([]);
  const flow = new Flow(arp.admin, (await runs())[0].id);
  await work(flow, "write", clerk, { report: "All is well." });
  arp.skipTime(DAY + 1000);
  await work(flow, "send", clerk);
  expect(await flow.task("send")).toMatchObject({ title: "Send the unreviewed report", content: "All is well." });
  expect(await flow.status()).toBe("completed");
});

test("a remote colleague is onboarded without a desk, and asked after a month", async () => {
  const flow = await startFlow(arp.admin, read("onboarding.json"), { name: "Ada", remote: true });
  await Promise.all([work(flow, "laptop", clerk), work(flow, "accounts", clerk, { email: "ada@example.com" })]);
  await work(flow, "welcome", boss);
  arp.skipTime(31 * DAY);
  await work(flow, "checkIn", boss);
  expect(await flow.attempts()).toEqual([
    "Create accounts for Ada",
    "Order a laptop",
    "Welcome ada@example.com",
    "Ask how the first month went",
  ]);
  expect(await flow.status()).toBe("completed");
});
