import { expect, test } from "vitest";
import { create, update } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";
import { createTask, times, updateTask } from "../../support/work.ts";
import { CLAIM, COMPLETE, FAIL } from "../../support/workflows.ts";
import { whenWaiting } from "../delivery/stages.ts";

const arp = useServer({ ARP_MAX_HOPS: "1" });

const INBOX = "{ inbox { kind event { table recordId } } }";
const offerOf = ({ id }) => ({ kind: "taskOffered", event: { table: "tasks", recordId: id } });
const addRole = (name) => arp.admin.get(...create("Role", { name }));
const give = (user, ...roles) => arp.admin.get(...update("User", user.id, { roles: roles.map(({ id }) => id) }));

test("whoever gains a role is offered, once, what is still on offer to it, and no task changes", async () => {
  const [role, agent] = [await addRole("late"), await arp.agent()];
  const [waiting, claimed, done] = await Promise.all(
    times(3, () => createTask(arp.admin, { candidateRoleId: role.id })),
  );
  await arp.admin.get(CLAIM, claimed);
  await arp.admin.get(COMPLETE, done);
  const { answers } = await whenWaiting(arp, 1, () => agent.get("{ inbox(waitSeconds: 50) { event { id } } }"));
  await give(agent, role);
  const [{ event }] = await answers;
  await give(agent);
  await give(agent, role);
  expect(await agent.get(INBOX)).toEqual([offerOf(waiting)]);
  expect(await arp.admin.get(`{ events(filter: { table: "tasks", recordId: ${waiting.id} }) { id } }`)).toEqual([
    event,
  ]);
  expect(await (await arp.agent({ roles: ["late"] })).get(INBOX)).toEqual([offerOf(waiting)]);
  expect(await agent.get(CLAIM, waiting, { "arp-cause": event.id })).toEqual(waiting);
});

test("a task that is offered to another role reaches the holders of that", async () => {
  const [first, second] = [await addRole("first"), await addRole("second")];
  const [agent, offered] = [
    await arp.agent({ roles: ["second"] }),
    await createTask(arp.admin, { candidateRoleId: first.id }),
  ];
  await updateTask(arp.admin, offered, { candidateRoleId: second.id });
  expect(await agent.get(INBOX)).toEqual([offerOf(offered)]);
  expect(await agent.get(CLAIM, offered)).toEqual(offered);
});

test("a new user is offered what is on offer to everyone", async () => {
  const offered = await createTask(arp.admin, { candidateRoleId: "4" });
  expect(await (await arp.agent()).get(INBOX)).toEqual([offerOf(offered)]);
  await arp.admin.get(COMPLETE, offered);
});

test("an offer is not lost where the task and the role come at the same moment", async () => {
  const agent = await arp.agent();
  const [roles, offers] = [[], []];
  for (let round = 0; round < 10; round++) {
    const role = await addRole(`race ${round}`);
    roles.push(role);
    const making = times(6, () => createTask(arp.admin, { candidateRoleId: role.id }));
    const [, ...tasks] = await Promise.all([give(agent, ...roles), ...making]);
    offers.push(...tasks.map(({ id }) => id));
  }
  expect((await agent.get(INBOX)).map(({ event }) => event.recordId).sort()).toEqual(offers.sort());
});

test("a late offer that is past the hop limit waits for its release", async () => {
  const [role, first, second, late] = [await addRole("far"), await arp.agent(), await arp.agent(), await arp.agent()];
  await createTask(first, { assigneeId: second.id });
  const offered = await createTask(second, { candidateRoleId: role.id });
  await give(late, role);
  expect(await late.get(INBOX)).toEqual([]);
  const [held] = await arp.admin.get("{ heldEvents { id } }");
  await arp.admin.get("mutation($id: ID!) { releaseEvent(id: $id) { id } }", held);
  expect(await late.get(INBOX)).toEqual([offerOf(offered)]);
});

test.each([
  ["completeTask", (id) => [COMPLETE, { id }], "1"],
  ["failTask", (id) => [FAIL, { id }], "1"],
  ["the status done", (id) => update("Task", id, { statusId: "3" }), "1"],
  ["the status cancelled", (id) => update("Task", id, { statusId: "5" }), null],
])(
  "an offered task that is closed by %s is assigned to whoever did it, if anyone did",
  async (_, close, assigneeId) => {
    const { id } = await createTask(arp.admin, { candidateRoleId: "2" });
    await arp.admin.get(...close(id));
    expect(await arp.admin.get(`{ task(id: ${id}) { isOpen assigneeId } }`)).toEqual({ isOpen: false, assigneeId });
  },
);

test("offers that arrived together are leased one after another", async () => {
  const [role, agent] = [await addRole("together"), await arp.agent()];
  const offered = [];
  for (const _ of times(3, String)) offered.push(await createTask(arp.admin, { candidateRoleId: role.id }));
  await give(agent, role);
  for (const task of offered)
    expect(await agent.get("mutation { leaseInbox(first: 1) { task { id } } }")).toEqual({ task });
});
