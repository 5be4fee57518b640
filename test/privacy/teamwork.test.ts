import { expect, test } from "vitest";
import { create, remove, update } from "../support/actor.ts";
import { hitsFor, indexed } from "../support/search.ts";
import { useServer } from "../support/server.ts";
import { comment, createTask, EDIT_COMMENT, kindsFor, threadOf, updateTask } from "../support/work.ts";
import { COMPLETE } from "../support/workflows.ts";
import { addOutsider, addService, editService, eventsOf, notFound, withKey } from "./stage.ts";

const arp = useServer();

const read = (actor, { id }, fields) => actor.get(`{ task(id: ${id}) { ${fields} } }`);

async function privateTask(input = {}, participants = []) {
  const service = await addService(arp.admin, { participants: participants.map(({ id }) => id) });
  return { service, task: await createTask(arp.admin, { serviceId: service.id, ...input }) };
}

async function finds(actor, word) {
  await indexed(arp);
  return (await hitsFor(actor, word)).map(({ kind, title }) => `${kind} ${title}`);
}

test("a mention gives nothing to someone who does not see the task, not even once they do", async () => {
  const [outsider, agent] = [await addOutsider(arp), await arp.agent()];
  const { service, task } = await privateTask();
  const { id } = await comment(arp.admin, task, `@${outsider.email} @${agent.email}`);
  expect(await outsider.refusal(`{ comment(id: ${id}) { id } }`)).toEqual(notFound("comment"));
  expect(await outsider.refusal(EDIT_COMMENT, { id, content: "x" })).toEqual(notFound("comment"));
  expect(await outsider.refusal(...create("Comment", { taskId: task.id, content: "x" }))).toEqual(notFound("task"));
  expect(await outsider.get(...remove("Comment", id))).toBe(false);
  expect(await arp.admin.get(`{ mentionableUsers(taskId: ${task.id}) { id } }`)).toEqual([{ id: "1" }]);

  await editService(arp.admin, service, { visibility: "OPEN" });
  expect([await kindsFor(outsider), await kindsFor(agent)]).toEqual([[], []]);
});

test("comments are found by those who see their task, wherever it moves, and by nobody once it is deleted", async () => {
  const [member, guest, outsider] = [await arp.user(), await arp.user(), await addOutsider(arp)];
  const task = await createTask(arp.admin, { title: "Zoo", assigneeId: guest.id });
  const remark = await comment(outsider, task, "The pangolin is late");
  expect(await finds(outsider, "pangolin")).toEqual(["COMMENT Zoo"]);

  const service = await addService(arp.admin, { participants: [member.id] });
  await updateTask(arp.admin, task, { serviceId: service.id });
  const found = () => Promise.all([member, guest, outsider].map((actor) => finds(actor, "pangolin")));
  expect(await found()).toEqual([["COMMENT Zoo"], ["COMMENT Zoo"], []]);
  expect(await eventsOf(outsider, "comments", remark)).toEqual([]);
  const elsewhere = await withKey(arp.admin, { serviceId: (await addService(arp.admin)).id });
  expect(await finds(elsewhere, "pangolin")).toEqual([]);

  await updateTask(arp.admin, task, { assigneeId: null });
  expect(await found()).toEqual([["COMMENT Zoo"], [], []]);
  await arp.admin.get(...remove("Task", task.id));
  expect(await found()).toEqual([[], [], []]);
});

test("a search finds a comment by its present words, and after its service is deleted", async () => {
  const service = await addService(arp.admin, { visibility: "OPEN" });
  const { id } = await comment(arp.admin, await createTask(arp.admin, { serviceId: service.id }), "okapi");
  await arp.admin.get(EDIT_COMMENT, { id, content: "tapir" });
  await arp.admin.get(...remove("Service", service.id));
  await addService(arp.admin);
  const reader = await arp.user();
  expect([await finds(reader, "okapi"), await finds(reader, "tapir")]).toEqual([[], ["COMMENT task"]]);
});

test("a guest takes part in the thread while the task is theirs, and keeps nothing of it afterwards", async () => {
  const guest = await arp.user();
  const { task } = await privateTask();
  await comment(arp.admin, task, "Before");
  await updateTask(arp.admin, task, { assigneeId: guest.id });
  await comment(guest, task, "Hello");
  const secret = await comment(arp.admin, task, "Secret");
  expect((await threadOf(guest, task)).map(([, text]) => text)).toEqual(["Before", "Hello", "Secret"]);
  const [event] = await eventsOf(guest, "comments", secret);
  expect(event.record).toMatchObject({ content: "Secret", serviceId: null });

  await updateTask(arp.admin, task, { assigneeId: null });
  await comment(arp.admin, task, "Secret too");
  const left = await guest.data('{ inbox { event { record } } events(filter: { table: "comments" }) { record } }');
  expect(JSON.stringify(left)).not.toMatch(/Secret|Hello|Before/);
});

test("a creator who has left the service hears neither of comments nor of the closing", async () => {
  const leaver = await arp.user();
  const service = await addService(arp.admin, { participants: [leaver.id] });
  const task = await createTask(leaver, { serviceId: service.id, assigneeId: arp.admin.id });
  await editService(arp.admin, service, { participants: [arp.admin.id] });
  await comment(arp.admin, task, "Gone?");
  await arp.admin.get(COMPLETE, task);
  expect(await kindsFor(leaver)).toEqual([]);
});

test("a link to a hidden task is only a number", async () => {
  const outsider = await addOutsider(arp);
  const { task: hidden } = await privateTask({ title: "Merger" });
  const open = await createTask(outsider);
  await comment(arp.admin, open, `See #${hidden.id}`);
  expect(await threadOf(outsider, open)).toEqual([["1", `See #${hidden.id}`]]);
  expect(await outsider.refusal(`{ task(id: ${hidden.id}) { title } }`)).toEqual(notFound("task"));
});

test("a subtask lies in its parent's service, and across services neither shows the other", async () => {
  const outsider = await addOutsider(arp);
  const { service, task: hidden } = await privateTask();
  const inherited = await createTask(arp.admin, { parentId: hidden.id });
  expect(await read(arp.admin, inherited, "serviceId")).toEqual({ serviceId: service.id });

  const open = await createTask(arp.admin);
  await updateTask(arp.admin, open, { parentId: hidden.id });
  await createTask(arp.admin, { parentId: open.id, serviceId: service.id });
  expect(await read(outsider, open, "parent { id } subtasks { id } waitingOn")).toEqual({
    parent: null,
    subtasks: [],
    waitingOn: expect.not.stringContaining("subtask"),
  });
  expect(await outsider.get(`{ tasks(filter: { parentId: ${hidden.id} }) { id } }`)).toEqual([]);
  expect(await outsider.refusal(...update("Task", (await createTask(outsider)).id, { parentId: hidden.id }))).toEqual(
    notFound("parent task"),
  );
});

test("a guest's subtask does not become public unasked", async () => {
  const guest = await arp.user();
  const { task } = await privateTask({ assigneeId: guest.id });
  const { message } = await guest.refusal(...create("Task", { title: "Part", parentId: task.id }));
  expect(message).toContain("its subtask needs a serviceId");
  const part = await createTask(guest, { parentId: task.id, serviceId: null });
  expect(await read(guest, task, "subtasks { id }")).toEqual({ subtasks: [part] });
});

test("a deleted user's comments and closings stay under their name, and a mention of their address finds its new owner", async () => {
  const gone = await arp.user({ name: "Gone" });
  const task = await createTask(gone, { assigneeId: gone.id });
  await comment(gone, task, `Note to @${gone.email}`);
  await gone.get(COMPLETE, task);
  await arp.admin.get(...remove("User", gone.id));
  const heir = await arp.user({ email: gone.email });
  await comment(arp.admin, task, `@${gone.email}`);

  expect(await read(heir, task, "closedBy { name } comments { author { id } mentions { id } }")).toEqual({
    closedBy: { name: "Gone" },
    comments: [
      { author: { id: gone.id }, mentions: [{ id: gone.id }] },
      { author: { id: "1" }, mentions: [{ id: heir.id }] },
    ],
  });
  expect(await kindsFor(heir)).toEqual(["commentAdded"]);
});
