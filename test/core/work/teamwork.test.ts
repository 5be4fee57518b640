import { expect, test } from "vitest";
import { addService } from "../../privacy/stage.ts";
import { create, remove, update } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";
import { createTask, kindsFor, updateTask } from "../../support/work.ts";
import { COMPLETE, FAIL, task as node, startFlow } from "../../support/workflows.ts";

const arp = useServer();

const read = (actor, { id }, fields) => actor.get(`{ task(id: ${id}) { ${fields} } }`);
const RELEASE = "mutation($id: ID!) { releaseTask(id: $id) { assigneeId } }";
const CLAIM = "mutation($id: ID) { claimTask(id: $id) { assigneeId } }";

test("whoever gave a task to someone else hears once when it closes, in whichever way", async () => {
  const [giver, worker] = [await arp.user(), await arp.user()];
  const give = () => createTask(giver, { assigneeId: worker.id });
  const done = await give();
  await worker.get(COMPLETE, done);
  await worker.get(COMPLETE, done);
  await worker.get(FAIL, { ...(await give()), reason: "no" });
  await updateTask(arp.admin, await give(), { statusId: "5" });
  await arp.admin.get(COMPLETE, await createTask(giver, { assigneeId: giver.id }));
  expect(await kindsFor(giver)).toEqual(["taskClosed", "taskClosed", "taskClosed", "taskUpdated"]);

  expect(await read(giver, done, "closedBy { id }")).toEqual({ closedBy: { id: worker.id } });
  await updateTask(arp.admin, done, { statusId: "1" });
  expect(await read(giver, done, "closedBy { id }")).toEqual({ closedBy: null });
});

test("whoever handed a task on hears of its closing too, but nobody of a workflow's", async () => {
  const [manager, worker] = [await arp.user({ roles: ["manager"] }), await arp.user()];
  const flow = await startFlow(manager, { a: node([], { assignee: worker.email }) });
  await worker.get(COMPLETE, (await worker.get("{ myTasks { id } }"))[0]);
  expect([await flow.status(), await kindsFor(manager)]).toEqual(["completed", []]);

  const task = await createTask(arp.admin);
  await updateTask(manager, task, { assigneeId: worker.id });
  await worker.get(COMPLETE, task);
  expect(await kindsFor(manager)).toEqual(["taskClosed"]);
});

test("whoever releases a task can claim it back, and no other gains by it", async () => {
  const [worker, other] = [await arp.user(), await arp.user()];
  await createTask(worker, { assigneeId: worker.id });
  await createTask(arp.admin, { assigneeId: worker.id, candidateRoleId: "2" });
  await startFlow(arp.admin, { a: node([], { assignee: worker.email }) });
  const tasks = await worker.get("{ myTasks { id } }");
  for (const task of tasks) await worker.get(RELEASE, task);

  expect(await worker.get("{ myTasks { id myActions } }")).toEqual(
    tasks.map(({ id }) => ({ id, myActions: ["CLAIM"] })),
  );
  expect(tasks).toHaveLength(3);
  for (const task of tasks) {
    expect((await other.refusal(CLAIM, task)).code).toBe("FORBIDDEN");
    expect(await worker.get(CLAIM, task)).toEqual({ assigneeId: worker.id });
    await updateTask(arp.admin, task, { assigneeId: null });
    expect((await worker.refusal(CLAIM, task)).code).toBe("FORBIDDEN");
  }
});

test("taking oneself off a task by an update is a release too", async () => {
  const editor = await arp.user({ permissions: ["task:update"] });
  const task = await createTask(arp.admin, { assigneeId: editor.id, candidateRoleId: "2" });
  await updateTask(editor, task, { assigneeId: null });
  expect(await editor.get(CLAIM, task)).toEqual({ assigneeId: editor.id });
});

test("a guest, who would lose sight of the task, cannot release it by either way", async () => {
  const guest = await arp.user({ permissions: ["task:update"] });
  const task = await createTask(arp.admin, { assigneeId: guest.id, serviceId: (await addService(arp.admin)).id });
  const refusal = { code: "FORBIDDEN", message: expect.stringContaining("could not claim it back") };
  expect(await guest.refusal(RELEASE, task)).toEqual(refusal);
  expect(await guest.refusal(...update("Task", task.id, { assigneeId: null }))).toEqual(refusal);
  expect((await read(guest, task, "myActions")).myActions).not.toContain("RELEASE");
});

test("labels are trimmed, kept once in their order, and listed while a task has them", async () => {
  const task = await createTask(arp.admin, { labels: [" b ", 'a,"{x}"', "b"] });
  await updateTask(arp.admin, task, { addLabels: ["c"], removeLabels: ["b"], statusId: "2" });
  expect(await read(arp.admin, task, "labels")).toEqual({ labels: ['a,"{x}"', "c"] });
  expect(await arp.admin.get("{ taskLabels }")).toEqual(['a,"{x}"', "c"]);
  expect((await arp.admin.refusal(...update("Task", task.id, { labels: [" "] }))).message).toBe(
    "a label cannot be empty",
  );
  await arp.admin.get(...remove("Task", task.id));
  expect(await arp.admin.get("{ taskLabels }")).toEqual([]);
});

test("subtasks form no loop, and outlive their parent", async () => {
  const top = await createTask(arp.admin);
  const middle = await createTask(arp.admin, { parentId: top.id });
  const bottom = await createTask(arp.admin, { parentId: middle.id });
  expect(await read(arp.admin, middle, "parent { id } subtasks { id }")).toEqual({ parent: top, subtasks: [bottom] });
  for (const parent of [top, bottom])
    expect((await arp.admin.refusal(...update("Task", top.id, { parentId: parent.id }))).code).toBe("CONFLICT");

  await arp.admin.get(...remove("Task", middle.id));
  expect(await read(arp.admin, bottom, "parent { id }")).toEqual({ parent: null });
  expect((await arp.admin.refusal(...create("Task", { title: "x", parentId: middle.id }))).code).toBe("NOT_FOUND");
});

test("of many tasks that are changed at once, one that is refused stops no other", async () => {
  const strict = await createTask(arp.admin, { outputSchema: { type: "object", required: ["total"] } });
  const plain = await createTask(arp.admin);
  const ids = [strict.id, "999999", plain.id];
  expect(
    await arp.admin.get(
      'mutation($ids: [ID!]!) { updateTasks(ids: $ids, input: { statusId: "3" }) { code task { isOpen } } }',
      { ids },
    ),
  ).toEqual([
    { code: "BAD_USER_INPUT", task: { isOpen: true } },
    { code: "NOT_FOUND", task: null },
    { code: null, task: { isOpen: false } },
  ]);
  const deleted = await arp.admin.get("mutation($ids: [ID!]!) { deleteTasks(ids: $ids) { code } }", { ids });
  expect(deleted.map(({ code }) => code)).toEqual([null, "NOT_FOUND", null]);
});
