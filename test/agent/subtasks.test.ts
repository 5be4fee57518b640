import { expect, test } from "vitest";
import { remove } from "../support/actor.ts";
import { calling, toolCall } from "../support/model.ts";
import { useServer } from "../support/server.ts";
import { comment, createTask, threadOf, updateTask } from "../support/work.ts";
import { COMPLETE, FAIL, task as node, startFlow } from "../support/workflows.ts";
import { commenting, completing, stage, taskIdIn, waitingOn } from "./stage.ts";

const arp = useServer();

const hasSplit = ({ briefing }) => briefing.includes("Its subtasks");

/** A script that gives a subtask to each of these users, and completes its task when it is woken again. */
const splitting =
  (...users) =>
  (asked) => {
    if (asked.turn > 0) return "That is all for now.";
    if (hasSplit(asked) || asked.briefing.includes("a subtask of")) return completing(asked);
    const mutation = "mutation($input: NewTask!) { createTask(input: $input) { id } }";
    const inputs = users.map(({ id }) => ({ title: `Part for ${id}`, assigneeId: id, parentId: taskIdIn(asked) }));
    return calling(...inputs.map((input) => toolCall("mutate", { mutation, variables: { input } })));
  };

const subtasksOf = async (task) =>
  (await arp.admin.get("query($id: ID!) { task(id: $id) { subtasks { id } } }", task)).subtasks;

async function waiting(script) {
  const agent = await stage(arp, script);
  const task = await agent.assign();
  await agent.reaches(task, "in_progress");
  await agent.idle();
  return { ...agent, task, subtasks: await subtasksOf(task) };
}

test("an agent splits its task, calls no model while it waits, and goes on once with all the outputs", async () => {
  const [ann, bob] = [await arp.user(), await arp.user()];
  const { model, task, subtasks, runner, start, idle, reaches } = await waiting(splitting(ann, bob));
  const [first, second] = subtasks;
  expect(await waitingOn(arp, task)).toContain(`It waits for its subtasks #${first.id}, #${second.id}.`);

  await ann.get(COMPLETE, { ...first, output: { total: 6 } });
  await idle();
  expect(model.requests.items).toHaveLength(2);
  expect(await waitingOn(arp, task)).toContain(`It waits for its subtask #${second.id}.`);

  await runner.stop();
  await bob.get(FAIL, { ...second, reason: "no data" });
  await start();
  await reaches(task, "done");
  await idle();
  expect(model.requests.items).toHaveLength(4);
  expect(model.requests.items[2].briefing).toMatch(/done, output {"total":6}\n.*failed: "no data"/);
  expect(await waitingOn(arp, task)).toBeNull();
});

test("closings that wait together wake the agent once, however small its queue", async () => {
  const ann = await arp.user();
  const agent = await stage(arp, splitting(ann, ann, ann), { maxQueueSize: 1 });
  const task = await agent.assign();
  await agent.reaches(task, "in_progress");
  await agent.idle();
  await agent.runner.stop();
  for (const subtask of await subtasksOf(task)) await ann.get(COMPLETE, subtask);
  await agent.start();
  await agent.reaches(task, "done");
  await agent.idle();
  expect(await agent.runs()).toHaveLength(2);
});

test.each([
  ["deleted", (subtask) => arp.admin.get(...remove("Task", subtask.id))],
  ["taken from its parent", (subtask) => updateTask(arp.admin, subtask, { parentId: null })],
  ["handed back to the agent", (subtask, agent) => updateTask(arp.admin, subtask, { assigneeId: agent.id })],
])("a task goes on where the subtask that it waits for is %s", async (_, befall) => {
  const ann = await arp.user();
  const { user, task, subtasks, reaches, idle } = await waiting(splitting(ann, ann));
  await ann.get(COMPLETE, subtasks[0]);
  await idle();
  await befall(subtasks[1], user);
  await reaches(task, "done");
});

test("a comment on a task that waits for subtasks is answered, and the task waits on", async () => {
  const split = splitting(await arp.user());
  const script = (asked) => (asked.briefing.includes("(new)") ? "One part is still out." : split(asked));
  const { user, task, idle, reaches } = await waiting(script);
  await comment(arp.admin, task, "Hurry up.");
  await idle();
  await reaches(task, "in_progress");
  expect((await threadOf(arp.admin, task))[1]).toEqual([user.id, "One part is still out."]);
});

test("a workflow's step is split between agents, and the one with a question gets its answer from the other", async () => {
  const helper = await stage(arp, (asked) => {
    if (asked.turn > 0) return "";
    return asked.briefing.includes("Use euros") ? completing(asked) : commenting(asked, "Which currency?");
  });
  const split = splitting(helper.user);
  const lead = await stage(arp, (asked) => (asked.briefing.includes("Which currency?") ? "Use euros." : split(asked)));
  const flow = await startFlow(arp.admin, { a: node([], { assignee: lead.user.email }) });
  await expect.poll(() => flow.status()).toBe("completed");
});

test("the closing of a task that is no subtask of the agent's costs no model call", async () => {
  const { user, model, idle } = await stage(arp, () => "Unasked.");
  await arp.admin.get(COMPLETE, await createTask(user, { assigneeId: arp.admin.id }));
  await idle();
  expect(model.requests.items).toEqual([]);
});
