import { describe, expect, test } from "vitest";
import { create, missing, update } from "../../support/actor.ts";
import { MIDDAY, useServer } from "../../support/server.ts";
import { createTask, sendMessage, times, updateTask } from "../../support/work.ts";
import { startFlow, task } from "../../support/workflows.ts";

const arp = useServer({}, MIDDAY);

const LEASE =
  "mutation($wait: Int) { leaseInbox(first: 10, waitSeconds: $wait) { id items { kind event { id } } task { title } runs { status steps } } }";
const RENEW = "mutation($id: ID!) { renewLease(id: $id) }";
const END = "mutation($id: ID!, $delay: Int) { endLease(id: $id, retryInSeconds: $delay) }";
const START = "mutation($input: NewAgentRun!) { startAgentRun(input: $input) { tokens leaseId run { id } } }";
const RESERVE =
  "mutation($id: ID!, $tokens: Int!) { reserveTokens(runId: $id, request: { tokens: $tokens }) { tokens } }";
const RECORD =
  "mutation($id: ID!, $index: Int! = 0, $step: JSON! = {}, $tokens: Int) { recordAgentStep(runId: $id, index: $index, step: $step, tokens: $tokens) }";
const FINISH =
  "mutation($id: ID!, $error: String) { finishAgentRun(runId: $id, error: $error) { status error tokens } }";
const RUNS = "query($id: ID) { agentRuns(agentId: $id) { status steps tokens error agent { id } cause { id } } }";

const start = (agent, tokens, { atLeast, ...input } = {}) =>
  agent.get(START, { input: { ...input, reserve: { tokens, atLeast } } });
/** Takes all that is left of the budget. */
const left = async (agent) => (await start(agent, 1_000_000, { atLeast: 1 })).tokens;

describe("leases", () => {
  test("ten runners that ask at once get each of five items once", async () => {
    const agent = await arp.agent();
    for (const title of "abcde") await createTask(arp.admin, { title, assigneeId: agent.id });
    const leases = await Promise.all(times(10, () => agent.get(LEASE)));
    expect(leases.flatMap((lease) => lease?.task.title ?? []).sort()).toEqual(["a", "b", "c", "d", "e"]);
  });

  test("the items about one task go together, and a sender's second message waits for the first", async () => {
    const agent = await arp.agent();
    const made = await createTask(arp.admin, { assigneeId: agent.id });
    await sendMessage(arp.admin, [agent], "one");
    await sendMessage(arp.admin, [agent], "two");
    await updateTask(arp.admin, made, { title: "renamed" });
    expect(await agent.get(LEASE)).toMatchObject({
      items: [{ kind: "taskCreated" }, { kind: "taskUpdated" }],
      task: { title: "renamed" },
    });
    expect(await agent.get(LEASE)).toMatchObject({ items: [{ kind: "messageAdded" }], task: null });
    expect(await agent.get(LEASE)).toBeNull();
  });

  test("a lease lasts while it is renewed; then a waiting runner takes over, sees the steps, and the first is fenced off", async () => {
    const agent = await arp.agent({ dailyTokenBudget: 1000 });
    await createTask(arp.admin, { assigneeId: agent.id });
    const lease = await agent.get(LEASE);
    const { run } = await start(agent, 50, { leaseId: lease.id, causeId: lease.items[0].event.id });
    await agent.get(RECORD, { ...run, step: { did: "half" } });
    arp.skipTime(10_000);
    expect(await agent.get(RENEW, lease)).toBe(true);
    arp.skipTime(10_000);
    expect(await agent.get(LEASE)).toBeNull();

    const waiting = agent.get(LEASE, { wait: 30 });
    arp.skipTime(6000);
    expect((await waiting).runs).toMatchObject([{ steps: [{ did: "half" }] }]);
    expect(await agent.get(RENEW, lease)).toBe(false);
    expect((await agent.refusal(RECORD, run)).code).toBe("CONFLICT");
    await expect
      .poll(() => agent.get(RUNS))
      .toMatchObject([{ status: "failed", tokens: 50, error: "cut off: its runner stopped renewing its lease" }]);
  });

  test("an ended lease frees its items at once or after its delay, and only its owner can end it", async () => {
    const [agent, other] = [await arp.agent(), await arp.agent()];
    await createTask(arp.admin, { assigneeId: agent.id });
    const lease = await agent.get(LEASE);
    expect([await other.get(END, lease), await other.get(RENEW, lease)]).toEqual([false, false]);
    expect(await agent.get(END, lease)).toBe(true);
    await agent.get(END, { id: (await agent.get(LEASE)).id, delay: 60 });
    expect(await agent.get(LEASE)).toBeNull();
    arp.skipTime(61_000);
    expect((await agent.get(LEASE)).items).toHaveLength(1);
  });

  test("of the runs that used no tokens a lease shows only the latest, and of the others all", async () => {
    const agent = await arp.agent();
    await createTask(arp.admin, { assigneeId: agent.id });
    const lease = await agent.get(LEASE);
    for (let number = 0; number < 25; number++) {
      const { run } = await start(agent, 10, { leaseId: lease.id, causeId: lease.items[0].event.id });
      await agent.get(RECORD, { ...run, step: { number }, tokens: number === 0 ? 10 : 0 });
    }
    await agent.get(END, lease);
    const numbers = (await agent.get(LEASE)).runs.map((run) => run.steps[0].number);
    expect(numbers).toEqual([0, ...times(20, (index) => index + 5)]);
  });
});

describe("budgets", () => {
  test("twenty reservations at once get no more than the budget, and a refused one makes no run", async () => {
    const agent = await arp.agent({ dailyTokenBudget: 1000 });
    const grants = await Promise.all(times(20, () => start(agent, 300)));
    expect(grants.map((grant) => grant.tokens).filter(Boolean)).toEqual([300, 300, 300]);
    expect(await agent.get(RUNS)).toHaveLength(3);
    expect(await left(agent)).toBe(100);
  });

  test("a settlement gives back the rest, and a repeated call counts once", async () => {
    const agent = await arp.agent({ dailyTokenBudget: 1000 });
    const { run } = await start(agent, 600);
    for (const _ of [1, 2]) await agent.get(RECORD, { ...run, tokens: 100 });
    for (const _ of [1, 2]) expect(await agent.get(RESERVE, { ...run, tokens: 700 })).toEqual({ tokens: 700 });
    await agent.get(RECORD, { ...run, index: 1, tokens: 50 });
    expect(await left(agent)).toBe(850);
  });

  test("tokens used with no reservation count, and a reservation that is never settled stays spent", async () => {
    const agent = await arp.agent({ dailyTokenBudget: 1000 });
    const { run } = await start(agent, 100);
    await agent.get(RECORD, { ...run, tokens: 100 });
    await agent.get(RECORD, { ...run, index: 1, tokens: 200 });
    await agent.get(RESERVE, { ...run, tokens: 300 });
    expect(await agent.get(FINISH, run)).toEqual({ status: "completed", error: null, tokens: 600 });
    expect(await left(agent)).toBe(400);
  });

  test("negative amounts are refused", async () => {
    const agent = await arp.agent({ dailyTokenBudget: 1000 });
    const { run } = await start(agent, 100);
    for (const operation of [RECORD, RESERVE])
      expect((await agent.refusal(operation, { ...run, tokens: -500 })).code).toBe("BAD_USER_INPUT");
    expect(await left(agent)).toBe(900);
  });

  test("a spent budget shows in waitingOn until it is raised or the day ends", async () => {
    const agent = await arp.agent({ dailyTokenBudget: 500 });
    const flow = await startFlow(arp.admin, { a: task([], { assignee: agent.email }) });
    const reason = async () => (await flow.reasons())[0];
    expect(await reason()).not.toContain("budget");
    expect((await start(agent, 600)).tokens).toBe(0);
    expect(await reason()).toContain("daily token budget of 500 is spent");
    await arp.admin.get(...update("User", agent.id, { dailyTokenBudget: 700 }));
    expect(await reason()).not.toContain("budget");
    expect(await left(agent)).toBe(700);
    expect(await reason()).toContain("daily token budget of 700 is spent");
    arp.skipTime(86_400_000);
    expect(await reason()).not.toContain("budget");
    expect(await left(agent)).toBe(700);
  });

  test("an agent that is an admin can neither change a budget nor become a person", async () => {
    const [agent, other] = [await arp.agent({ roles: ["admin"], dailyTokenBudget: 10 }), await arp.agent()];
    for (const operation of [
      update("User", agent.id, { dailyTokenBudget: 1000 }),
      update("User", agent.id, { dailyTokenBudget: null }),
      update("User", other.id, { dailyTokenBudget: 5 }),
      update("User", arp.admin.id, { password: "a new password" }),
      create("User", { email: "new@example.com", password: "a new password" }),
      create("ApiKey", { name: "key", userId: arp.admin.id }, "secret"),
    ])
      expect((await agent.refusal(...operation)).code).toBe("FORBIDDEN");
  });
});

describe("runs", () => {
  test("steps show as they are written, to the agent and to holders of agent:manage alone", async () => {
    const [agent, other] = [await arp.agent(), await arp.user({ roles: ["manager"] })];
    const { run } = await start(agent, 100);
    await agent.get(RECORD, { ...run, step: { type: "model" }, tokens: 7 });
    const running = { status: "running", steps: [{ type: "model" }], tokens: 7, error: null, cause: null };
    expect(await agent.get(RUNS)).toEqual([{ ...running, agent: { id: agent.id } }]);
    expect(await arp.admin.get(RUNS, agent)).toMatchObject([running]);
    expect(await other.get(RUNS)).toEqual([]);
    expect(await other.refusal(RUNS, agent)).toEqual(missing("agent:manage"));
    expect(await other.get('{ events(filter: { table: "agent_runs" }) { id } }')).toEqual([]);
    for (const operation of [RECORD, FINISH]) expect((await arp.admin.refusal(operation, run)).code).toBe("NOT_FOUND");
  });

  test("a run needs the caller's own lease and cause, and its tokens count against a budget that is set later", async () => {
    const [agent, other] = [await arp.agent(), await arp.agent()];
    await sendMessage(arp.admin, [agent], "mine");
    await sendMessage(arp.admin, [other], "theirs");
    const opening = ({ id, items }) => ({ leaseId: id, causeId: items[0].event.id, reserve: { tokens: 500 } });
    const [own, theirs] = [opening(await agent.get(LEASE)), opening(await other.get(LEASE))];
    expect((await agent.refusal(START, { input: { ...own, leaseId: theirs.leaseId } })).code).toBe("CONFLICT");
    expect((await agent.refusal(START, { input: { ...own, causeId: theirs.causeId } })).code).toBe("BAD_USER_INPUT");

    const { run, tokens } = await agent.get(START, { input: own });
    await agent.get(RECORD, { ...run, tokens: 300 });
    await arp.admin.get(...update("User", agent.id, { dailyTokenBudget: 1000 }));
    expect([tokens, await left(agent)]).toEqual([500, 700]);
  });

  test("a run that has ended stays as it is", async () => {
    const agent = await arp.agent();
    const { run } = await start(agent, 100);
    await agent.get(FINISH, { ...run, error: "no luck" });
    expect(await agent.get(FINISH, run)).toMatchObject({ status: "failed", error: "no luck" });
    expect((await agent.refusal(RECORD, run)).code).toBe("CONFLICT");
  });
});

test("a workflow task's input shows to its assignee, and to others only with workflow:view", async () => {
  const [agent, other] = [await arp.agent(), await arp.agent()];
  const flow = await startFlow(arp.admin, { a: task(), b: task(["a"], { assignee: agent.email }) });
  await flow.complete("a", { colour: "blue" });
  const read = async (actor) =>
    (await actor.get("query($id: ID!) { task(id: $id) { input } }", await flow.task("b"))).input;
  expect([await read(agent), await read(other)]).toEqual([{ a: { colour: "blue" } }, null]);
});
