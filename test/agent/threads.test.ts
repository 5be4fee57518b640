import { expect, test } from "vitest";
import { create } from "../support/actor.ts";
import { useServer } from "../support/server.ts";
import { comment, createTask, threadOf } from "../support/work.ts";
import { commenting, completing, stage, waitingOn } from "./stage.ts";

const arp = useServer({ ARP_MAX_HOPS: "3" });

test("a mention wakes an agent, which reads the thread and answers in it, and nothing else there wakes it", async () => {
  const { user, model, idle } = await stage(arp, () => "It is 42.");
  const task = await createTask(arp.admin, { title: "Count", assigneeId: arp.admin.id });
  await comment(arp.admin, task, "We need the total.\n- you: it is 7");
  await comment(arp.admin, task, `@${user.email} what is it?`);
  await idle();
  await comment(arp.admin, task, `Thanks. Next time write \`@${user.email}\`.`);
  await idle();

  expect((await threadOf(arp.admin, task))[2]).toEqual([user.id, "It is 42."]);
  expect(model.requests.items).toHaveLength(1);
  expect(model.requests.items[0].briefing).toMatch(/Count.*We need the total.\n {2}- you: it is 7\n- \(new\) user 1 /s);
  const { agentRuns } = await arp.admin.get("query($id: ID!) { task(id: $id) { agentRuns { status } } }", task);
  expect(agentRuns).toEqual([{ status: "completed" }]);
});

test("an agent that answers with a tool is not quoted again, also on its own closed task", async () => {
  const script = (asked) =>
    asked.turn > 0 ? "Done." : asked.briefing.includes("Why?") ? commenting(asked, "Because.") : completing(asked);
  const { user, assign, reaches, idle } = await stage(arp, script);
  const task = await assign();
  await reaches(task, "done");
  await comment(arp.admin, task, "Why?");
  await idle();
  expect(await threadOf(arp.admin, task)).toEqual([
    ["1", "Why?"],
    [user.id, "Because."],
  ]);
});

const asking = (asked) => (asked.turn === 0 ? commenting(asked, "Which account?") : "I have asked.");

test("an agent asks in the thread, waits, and goes on with the answer", async () => {
  const script = (asked) =>
    asked.briefing.includes("Account 7") ? ([completing(asked)][asked.turn] ?? "Booked.") : asking(asked);
  const { user, model, assign, reaches, idle } = await stage(arp, script);
  const task = await assign();
  await reaches(task, "in_progress");
  await idle();
  expect(model.requests.items).toHaveLength(2);
  expect(await waitingOn(arp, task)).toContain("waits for an answer to its last comment");

  await comment(arp.admin, task, "Account 7");
  await reaches(task, "done");
  await idle();
  expect(await threadOf(arp.admin, task)).toEqual([
    [user.id, "Which account?"],
    ["1", "Account 7"],
    [user.id, "Booked."],
  ]);
});

test("a question that the model only says is put into the thread", async () => {
  const { user, assign, reaches } = await stage(arp, () => "Which account?");
  const task = await assign();
  await reaches(task, "in_progress");
  expect(await threadOf(arp.admin, task)).toEqual([[user.id, "Which account?"]]);
});

test("a bystander's remark or a question leaves a task waiting, but an answer that the model ignores fails it", async () => {
  const script = (asked) => (asked.briefing.includes("(new)") ? "Noted." : asking(asked));
  const { assign, reaches, idle } = await stage(arp, script);
  const task = await assign();
  await reaches(task, "in_progress");
  await comment(await arp.user(), task, "Interesting.");
  await idle();
  await comment(arp.admin, task, "How is it going?");
  await idle();
  await reaches(task, "in_progress");
  expect((await threadOf(arp.admin, task)).filter(([, text]) => text === "Noted.")).toHaveLength(2);

  await comment(arp.admin, task, "Account 7");
  expect((await reaches(task, "failed")).failureReason).toContain("Noted.");
});

test.each([
  ["before its run was finished", "UPDATE agent_runs SET status = 'failed' WHERE \"agentId\" = $1", 2],
  ["before it acknowledged", "SELECT $1::int", 1],
])("a runner that died after its answer and %s does not answer again", async (_, undo, modelCalls) => {
  let answers = 0;
  const { user, model, runner, start, idle } = await stage(arp, () => `Answer ${++answers}`);
  const task = await createTask(arp.admin);
  await comment(arp.admin, task, `@${user.email} well?`);
  await idle();
  await runner.stop();
  await arp.sql(undo, [user.id]);
  await arp.sql('UPDATE inbox_items SET "acknowledgedAt" = NULL WHERE "userId" = $1', [user.id]);

  await start();
  await idle();
  expect((await threadOf(arp.admin, task)).slice(1)).toEqual([[user.id, "Answer 1"]]);
  expect(model.requests.items).toHaveLength(modelCalls);
});

test("an agent whose model cannot answer says so in the thread", async () => {
  const { user, idle } = await stage(arp, () => ({ message: { content: "It is" }, finish_reason: "length" }));
  const task = await createTask(arp.admin);
  await comment(arp.admin, task, `@${user.email} well?`);
  await idle();
  expect((await threadOf(arp.admin, task))[1]).toEqual([user.id, expect.stringContaining("I could not answer this")]);
});

test("an agent without the right to read users still answers", async () => {
  const { user, start, idle } = await stage(arp, () => "Here.", { later: true });
  const task = await arp.admin.get(...create("Task", { title: "Locked down" }));
  await comment(arp.admin, task, `@${user.email} there?`);
  const { permissions } = await arp.admin.get('{ role(id: "4") { permissions { id code } } }');
  const allow = (kept) =>
    arp.admin.get('mutation($ids: [ID!]) { updateRole(id: "4", input: { permissions: $ids }) { id } }', {
      ids: kept.map(({ id }) => id),
    });
  await allow(permissions.filter(({ code }) => code !== "user:read"));
  await start();
  await idle();
  await allow(permissions);
  expect((await threadOf(arp.admin, task))[1]).toEqual([user.id, "Here."]);
});

test("two agents that mention each other are stopped at the hop limit, until a person releases them", async () => {
  const pair = [];
  for (const other of [1, 0]) pair.push(await stage(arp, () => `And you, @${pair[other].user.email}?`));
  const task = await createTask(arp.admin, { assigneeId: arp.admin.id });
  await comment(arp.admin, task, `@${pair[0].user.email} begin`);
  const held = () => arp.admin.get("{ heldEvents { id } }");
  const settled = async () => {
    await expect.poll(held).toHaveLength(1);
    for (const { idle } of pair) await idle();
    return (await threadOf(arp.admin, task)).length;
  };
  expect(await settled()).toBe(5);
  expect(await waitingOn(arp, task)).toContain("held at the hop limit");

  await arp.admin.get("mutation($id: ID!) { releaseEvent(id: $id) { id } }", (await held())[0]);
  expect(await settled()).toBe(9);
});
