import { expect, test } from "vitest";
import { create, remove, update } from "../support/actor.ts";
import { hitsFor, holdIndex, indexed, titlesFor } from "../support/search.ts";
import { useServer } from "../support/server.ts";
import { createTask, times } from "../support/work.ts";
import { addTemplate, START, task } from "../support/workflows.ts";
import { addOutsider, addService, editService, withKey } from "./stage.ts";

const arp = useServer();
const addNote = (title, content, service) =>
  arp.admin.get(...create("Note", { title, content, serviceId: service?.id }));

test("a move, a closing and a deletion hold while the index stands still", async () => {
  const { admin } = arp;
  const outsider = await addOutsider(arp);
  const [open, closed] = [await addService(admin, { visibility: "OPEN" }), await addService(admin)];
  const [moved, deleted] = [await addNote("moved", "heron"), await addNote("deleted", "heron")];
  await addNote("closed", "heron", open);
  await addNote("kept", "heron");
  await indexed(arp);
  expect(await titlesFor(outsider, "heron")).toHaveLength(4);

  await holdIndex(arp);
  await admin.get(...update("Note", moved.id, { serviceId: closed.id }));
  await admin.get(...remove("Note", deleted.id));
  await editService(admin, open, { visibility: "PRIVATE" });
  expect(await titlesFor(outsider, "heron")).toEqual(["kept"]);
});

test("hidden records change neither the order of hits nor their number", async () => {
  const outsider = await addOutsider(arp);
  await addNote("rare", "egret");
  await addNote("common", "stork");
  await addNote("also common", "stork");
  await indexed(arp);
  const before = await hitsFor(outsider, "egret stork", { first: 3 });
  expect(before.map(({ title }) => title)).toEqual(["rare", "also common", "common"]);

  const closed = await addService(arp.admin);
  await Promise.all(times(100, () => addNote("egret", "egret egret", closed)));
  await indexed(arp);
  expect(await hitsFor(outsider, "egret stork", { first: 3 })).toEqual(before);
  expect(await hitsFor(outsider, "egret", { serviceId: closed.id })).toEqual([]);
});

test("a guest finds their one task, but not by its service, nor by what it said before it came to them", async () => {
  const { admin } = arp;
  const guest = await addOutsider(arp);
  const { id: serviceId } = await addService(admin);
  const { id } = await createTask(admin, { title: "Ring the ibis", content: "password swordfish", serviceId });
  await createTask(admin, { title: "Weigh the ibis", serviceId });
  await indexed(arp);

  const release = await holdIndex(arp);
  await admin.get(...update("Task", id, { content: "", assigneeId: guest.id }));
  expect(await hitsFor(guest, "swordfish")).toEqual([]);
  await release();
  await indexed(arp);
  expect(await titlesFor(guest, "ibis")).toEqual(["Ring the ibis"]);
  expect(await titlesFor(guest, "ibis", { serviceId })).toEqual([]);
});

test("a bound key finds only what lies within its bounds", async () => {
  const service = await addService(arp.admin, { visibility: "OPEN" });
  await addNote("inside", "crane", service);
  await addNote("outside", "crane");
  await indexed(arp);
  expect(await titlesFor(await withKey(arp.admin, { serviceId: service.id }), "crane")).toEqual(["inside"]);
});

test("a run is not found by the name of a template that its readers do not see", async () => {
  const { admin } = arp;
  const member = await addOutsider(arp);
  const [theirs, other] = [await addService(member), await addService(admin)];
  const template = await addTemplate(admin, { only: task() }, { name: "Flamingo plan" });
  const run = await admin.get(START, { id: template.id, input: { serviceId: theirs.id, context: "pelican" } });
  await admin.get(...update("WorkflowTemplate", template.id, { serviceId: other.id }));
  await indexed(arp);
  expect(await titlesFor(member, "flamingo")).toEqual([]);
  expect(await titlesFor(member, "pelican")).toEqual([`Run ${run.id}`]);
});

test("a kind that the caller may not read is left out", async () => {
  await addNote("a note", "plover");
  await createTask(arp.admin, { title: "a task", content: "plover" });
  const reader = await arp.user({ permissions: ["note:read"] });
  await arp.admin.get('mutation { updateRole(id: "4", input: { permissions: [] }) { id } }');
  await indexed(arp);
  expect(await titlesFor(reader, "plover")).toEqual(["a note"]);
  expect(await titlesFor(reader, "plover", { kinds: ["TASK"] })).toEqual([]);
});
