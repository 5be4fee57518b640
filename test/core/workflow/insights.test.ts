import { describe, expect, test } from "vitest";
import { lastDays } from "../../../src/core/values/days.ts";
import { addOutsider, addService, notFound, withKey } from "../../privacy/stage.ts";
import { streamableClient } from "../../support/mcp.ts";
import { MIDDAY, useServer } from "../../support/server.ts";
import { connectModel, runStep, worker } from "../../support/steps.ts";
import { addTemplate, CANCEL, FAIL, Flow, parallel, START, task } from "../../support/workflows.ts";

const arp = useServer({}, MIDDAY);
const DAY_MS = 86_400_000;

const start = async ({ id }, input = {}) => new Flow(arp.admin, (await arp.admin.get(START, { id, input })).id);
const insightOf = async ({ id }, fields, { args = "", by = arp.admin } = {}) =>
  (await by.get(`{ workflowInsights(templateId: ${id} ${args}) { ${fields} } }`))[0];

describe("days", () => {
  test.each([
    ["UTC", "2026-03-29T12:00:00Z", ["2026-03-28 2026-03-28T00:00", "2026-03-29 2026-03-29T00:00"]],
    ["Europe/Berlin", "2026-03-29T22:30:00Z", ["2026-03-29 2026-03-28T23:00", "2026-03-30 2026-03-29T22:00"]],
    ["Asia/Katmandu", "2026-01-01T00:00:00Z", ["2025-12-31 2025-12-30T18:15", "2026-01-01 2025-12-31T18:15"]],
    // Its clocks skip midnight.
    ["America/Havana", "2026-03-09T12:00:00Z", ["2026-03-08 2026-03-08T05:00", "2026-03-09 2026-03-09T04:00"]],
  ])("begin where they do in %s", (zone, now, expected) => {
    const days = lastDays(new Date(now), 2, zone);
    expect(days.map(({ date, start }) => `${date} ${start.toISOString().slice(0, 16)}`)).toEqual(expected);
  });

  test.each([
    ["workflowInsights(days: 0) { runs }", "days must be from 1 to 366, not 0"],
    ["tokenInsights(days: 367) { name }", "days must be from 1 to 366, not 367"],
    ['workflowInsights(timeZone: "Berlin") { runs }', 'unknown timeZone "Berlin"; write it like Europe/Berlin or UTC'],
  ])("%s is refused", async (call, message) => {
    expect(await arp.admin.refusal(`{ ${call} }`)).toEqual({ code: "BAD_USER_INPUT", message });
  });
});

describe("a workflow's insights", () => {
  test("count each run on the day that it started in the asked zone, with its status of now", async () => {
    const template = await addTemplate(arp.admin, { only: task([], { maxRetries: 0 }) });
    const [done, failed, cancelled, old] = [
      await start(template),
      await start(template),
      await start(template),
      await start(template),
    ];
    await done.complete("only");
    await failed.onTask("only", FAIL);
    await cancelled.ask(CANCEL);
    const dateOf = (daysAgo) => new Date(MIDDAY.at - daysAgo * DAY_MS).toISOString().slice(0, 10);
    const began = [
      [done, `${dateOf(4)}T10:00Z`],
      [failed, `${dateOf(4)}T23:30Z`],
      [cancelled, `${dateOf(3)}T01:00Z`],
      [old, dateOf(40)],
    ];
    for (const [{ id }, time] of began)
      await arp.sql('UPDATE workflow_instances SET "createdAt" = $2 WHERE id = $1', [id, time]);

    const fields = "runs completed failed isPartial days { day runs completed failed }";
    const { days, ...totals } = await insightOf(template, fields);
    expect([totals, days.length]).toEqual([{ runs: 3, completed: 1, failed: 1, isPartial: false }, 30]);
    expect(days.filter(({ runs }) => runs)).toEqual([
      { day: dateOf(4), runs: 2, completed: 1, failed: 1 },
      { day: dateOf(3), runs: 1, completed: 0, failed: 0 },
    ]);
    const inTokyo = await insightOf(template, fields, { args: 'timeZone: "Asia/Tokyo", days: 60' });
    expect(inTokyo.days.filter(({ runs }) => runs).slice(1)).toEqual([
      { day: dateOf(4), runs: 1, completed: 1, failed: 0 },
      { day: dateOf(3), runs: 2, completed: 0, failed: 1 },
    ]);
  });

  test("give each step's median and slowest wait, and the runs that wait there still", async () => {
    const template = await addTemplate(arp.admin, { sign: task(["fork"]), fork: parallel(["draft"]), draft: task() });
    const flows = [];
    for (const seconds of [10, 900, 20, 40]) {
      const flow = await start(template);
      await flow.complete("draft");
      await arp.sql(
        `UPDATE workflow_nodes SET "startedAt" = "completedAt" - $2 * interval '1s' WHERE "workflowInstanceId" = $1 AND "nodeKey" = 'draft'`,
        [flow.id, seconds],
      );
      flows.push(flow);
    }
    await flows[0].ask(CANCEL);
    const fields = "steps { nodeKey finished medianSeconds slowestSeconds slowestRunId waiting longestWaitingSeconds }";
    expect((await insightOf(template, fields)).steps).toEqual([
      {
        nodeKey: "draft",
        finished: 4,
        medianSeconds: 30,
        slowestSeconds: 900,
        slowestRunId: flows[1].id,
        waiting: 0,
        longestWaitingSeconds: null,
      },
      {
        nodeKey: "sign",
        finished: 0,
        medianSeconds: null,
        slowestSeconds: null,
        slowestRunId: null,
        waiting: 3,
        longestWaitingSeconds: expect.any(Number),
      },
    ]);
  });

  test("count only what the caller sees, over MCP too", async () => {
    const [closed, open] = [await addService(arp.admin), await addService(arp.admin, { visibility: "OPEN" })];
    const shared = await addTemplate(arp.admin, { only: task() });
    const hidden = await addTemplate(arp.admin, { only: task() }, { serviceId: closed.id });
    const usedInPrivate = await addTemplate(arp.admin, { only: task() });
    await start(shared, { serviceId: open.id });
    await (await start(shared, { serviceId: closed.id })).complete("only");
    await start(hidden);
    await start(usedInPrivate, { serviceId: closed.id });

    const outsider = await addOutsider(arp);
    const query = "{ workflowInsights { template { id } runs steps { finished waiting } } }";
    const seen = (all) => all.filter(({ template }) => Number(template.id) >= Number(shared.id));
    const onlyTheOpenRun = [{ template: { id: shared.id }, runs: 1, steps: [{ finished: 0, waiting: 1 }] }];
    expect(seen(await arp.admin.get(query)).map(({ runs }) => runs)).toEqual([2, 1, 1]);
    expect(seen((await (await streamableClient(outsider)).query(query)).workflowInsights)).toEqual(onlyTheOpenRun);
    expect(await outsider.refusal(`{ workflowInsights(templateId: ${hidden.id}) { runs } }`)).toEqual(
      notFound("workflow template"),
    );
    const bound = await withKey(arp.admin, { serviceId: closed.id });
    expect((await bound.get(query)).map(({ template, runs }) => [template.id, runs])).toEqual([[hidden.id, 1]]);
  });

  test("say so where there are more runs than one query reads", async () => {
    const [first] = await arp.sql("SELECT max(id) + 1 AS id FROM workflow_templates");
    const { id } = await start(await addTemplate(arp.admin, { only: task() }));
    // A hundred workflows in use leave each the least share.
    await arp.sql(`
      INSERT INTO workflow_templates SELECT (json_populate_record(t, json_build_object('id', id + n, 'nameKey', 'copy' || n))).*
      FROM workflow_templates t, generate_series(1, 100) n WHERE id = ${first.id};
      INSERT INTO workflow_versions SELECT (json_populate_record(v, json_build_object('templateId', "templateId" + n))).*
      FROM workflow_versions v, generate_series(1, 100) n WHERE "templateId" = ${first.id};
      INSERT INTO workflow_instances SELECT (json_populate_record(r, json_build_object(
        'id', id + n, 'status', 'completed', 'templateId', "templateId" + CASE WHEN n <= 100 THEN n ELSE 0 END))).*
      FROM workflow_instances r, generate_series(1, 2200) n WHERE id = ${id};
      SELECT setval('workflow_templates_id_seq', 1000), setval('workflow_instances_id_seq', 10000)`);
    const [busiest, next] = await arp.admin.get("{ workflowInsights { runs isPartial } }");
    expect([busiest, next.isPartial]).toEqual([{ runs: 2000, isPartial: true }, false]);
    expect(await insightOf(first, "runs isPartial")).toEqual({ runs: 2101, isPartial: false });
  });
});

test("tokens are kept by day, and shown to the agent, to those who manage it and to those who see the connector", async () => {
  const [agent, other] = [await arp.agent({ name: "Clerk" }), await arp.agent({ name: "Idle" })];
  const spend = (tokens) =>
    agent.get(`mutation { startAgentRun(input: { reserve: { tokens: ${tokens} } }) { tokens } }`);
  const model = await connectModel(arp.admin, () => "Done.");
  await runStep(arp.admin, worker(model));
  const { tokensToday } = await arp.admin.get(`{ connector(id: ${model.id}) { tokensToday } }`);
  await arp.admin.get(
    `mutation { updateConnector(id: ${model.id}, input: { serviceId: ${(await addService(arp.admin)).id} }) { id } }`,
  );
  await spend(70_000);
  const [admin, outsider] = [await withKey(arp.admin, {}), await withKey(await addOutsider(arp), {})];
  arp.skipTime(2 * DAY_MS);
  await spend(500);

  const seenBy = async (actor) =>
    (await actor.get("{ tokenInsights(days: 3) { kind name tokens days { tokens } } }")).map(
      ({ kind, name, tokens, days }) => `${kind} ${name} ${tokens}: ${days.map((day) => day.tokens)}`,
    );
  const [clerk, idle] = ["AGENT Clerk 70500: 70000,0,500", "AGENT Idle 0: 0,0,0"];
  expect(tokensToday).toBeGreaterThan(0);
  expect(await seenBy(admin)).toEqual([clerk, `CONNECTOR ${model.name} ${tokensToday}: ${tokensToday},0,0`, idle]);
  expect([await seenBy(outsider), await seenBy(other)]).toEqual([[clerk, idle], [idle]]);
});
