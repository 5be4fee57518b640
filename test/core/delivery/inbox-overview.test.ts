import { expect, test } from "vitest";
import { addService, withKey } from "../../privacy/stage.ts";
import { remove } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";
import { createTask, sendMessage, updateTask } from "../../support/work.ts";
import { FAIL, startFlow, task } from "../../support/workflows.ts";

const arp = useServer();

const countsOf = async (actor) =>
  Object.fromEntries((await actor.get("{ inboxCounts { kind count } }")).map(({ kind, count }) => [kind, count]));
const clear = (actor, args) => actor.get(`mutation { clearInbox${args ? `(${args})` : ""} }`);

test("an item says what it is about as that is now, and whether it gave one the task", async () => {
  const user = await arp.user();
  const [handed, deleted] = [
    await createTask(arp.admin, { title: "Old name" }),
    await createTask(arp.admin, { title: "Gone", assigneeId: user.id }),
  ];
  await updateTask(arp.admin, handed, { assigneeId: user.id });
  await updateTask(arp.admin, handed, { title: "New name" });
  await arp.admin.get(...remove("Task", deleted.id));
  await arp.admin.get(...remove("Message", (await sendMessage(arp.admin, [user], "Unsaid")).id));
  await sendMessage(arp.admin, [user], "Hello");

  const items = await user.get(
    "{ inbox(order: NEWEST_FIRST) { kind title isAssignment task { title } message { content } } }",
  );
  expect(
    items.map((item) => [item.kind, item.title, item.isAssignment, item.task?.title ?? item.message?.content]),
  ).toEqual([
    ["messageAdded", null, false, "Hello"],
    ["messageAdded", null, false, undefined],
    ["taskDeleted", "Gone", false, undefined],
    ["taskUpdated", "New name", false, "New name"],
    ["taskUpdated", "Old name", true, "New name"],
    ["taskCreated", "Gone", true, undefined],
  ]);
});

test("clearInbox takes the items of a task, a run or a sender, or all up to one, and only the caller's", async () => {
  const [user, other] = [await arp.user({ roles: ["manager"] }), await arp.user()];
  const first = await createTask(arp.admin, { assigneeId: user.id });
  await updateTask(arp.admin, first, { title: "Changed" });
  await createTask(arp.admin, { assigneeId: user.id });
  await sendMessage(arp.admin, [user, other], "To both");
  await sendMessage(other, [user], "To one");
  const flow = await startFlow(user, { only: task([], { maxRetries: 0, assignee: arp.admin.id }) });
  await flow.onTask("only", FAIL, {}, arp.admin);
  expect(await countsOf(user)).toEqual({ messageAdded: 2, runFailed: 1, taskCreated: 2, taskUpdated: 1 });

  expect(await clear(user, `taskId: ${first.id}`)).toBe(2);
  expect(await clear(user, `senderId: ${arp.admin.id}`)).toBe(1);
  expect(await clear(user, `runId: ${flow.id}`)).toBe(1);
  expect(await clear(user, "only: []")).toBe(0);
  expect(await user.refusal('mutation { clearInbox(taskId: "") }')).toMatchObject({ code: "BAD_USER_INPUT" });
  const [newest] = await user.get("{ inbox(first: 1, order: NEWEST_FIRST) { id } }");
  await createTask(arp.admin, { assigneeId: user.id });
  expect(await clear(user, `upTo: ${newest.id}`)).toBe(2);
  expect([await countsOf(user), await countsOf(other)]).toEqual([{ taskCreated: 1 }, { messageAdded: 1 }]);
});

test("a bound key neither counts nor clears what lies outside its service", async () => {
  const user = await arp.user();
  const { id: serviceId } = await addService(arp.admin, { visibility: "OPEN" });
  await createTask(arp.admin, { assigneeId: user.id, serviceId });
  await createTask(arp.admin, { assigneeId: user.id });
  const bound = await withKey(user, { serviceId });
  expect([await countsOf(bound), await clear(bound), await countsOf(user)]).toEqual([
    { taskCreated: 1 },
    1,
    { taskCreated: 1 },
  ]);
});
