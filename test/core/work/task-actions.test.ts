import { expect, test } from "vitest";
import { useServer } from "../../support/server.ts";
import { createTask } from "../../support/work.ts";
import { CLAIM, startFlow, task } from "../../support/workflows.ts";

const arp = useServer();

const actionsOf = async (actor, { id }) =>
  (await actor.get("query($id: ID!) { task(id: $id) { myActions } }", { id })).myActions;

test("a holder of the role may claim a task, then answer or release it, and once it is closed do nothing", async () => {
  const [holder, outsider] = [await arp.user({ roles: ["user"] }), await arp.user()];
  const flow = await startFlow(arp.admin, { a: task([], { assignee: "role:user" }) });
  const offered = await flow.task("a");
  expect([await actionsOf(holder, offered), await actionsOf(outsider, offered)]).toEqual([["CLAIM"], []]);
  await flow.onTask("a", CLAIM, {}, holder);
  expect(await actionsOf(holder, offered)).toEqual(["COMPLETE", "FAIL", "RELEASE"]);
  expect(await actionsOf(arp.admin, offered)).toEqual(["COMPLETE", "FAIL", "RELEASE", "REASSIGN"]);
  await flow.complete("a", undefined, holder);
  expect(await actionsOf(arp.admin, offered)).toEqual([]);
});

test("whom notBy rules out may neither claim nor complete, even as an admin", async () => {
  const flow = await startFlow(arp.admin, { a: task(), b: task(["a"], { notBy: ["a"] }) });
  await flow.complete("a");
  expect(await actionsOf(arp.admin, await flow.task("b"))).toEqual(["FAIL", "REASSIGN"]);
});

test("task:update reaches others' plain tasks, and of a workflow's only the claim", async () => {
  const editor = await arp.user({ permissions: ["task:update"] });
  const flow = await startFlow(arp.admin, { a: task() });
  expect(await actionsOf(editor, await createTask(arp.admin))).toEqual(["CLAIM", "COMPLETE", "FAIL", "REASSIGN"]);
  expect(await actionsOf(editor, await flow.task("a"))).toEqual(["CLAIM"]);
});
