import { expect, test } from "vitest";
import { create, remove, update } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";

const arp = useServer();
const RESOURCES = ["user", "role", "permission", "service", "task", "taskstatus", "note", "message", "document"];
const READS = RESOURCES.map((resource) => `${resource}:read`);
const writes = (resource) => ["create", "update", "delete"].map((action) => `${resource}:${action}`);
const WORKFLOW = ["view", "create", "start", "manage", "intervene"].map((action) => `workflow:${action}`);

test("the four built-in roles have their ids and exactly their permissions", async () => {
  const roles = await arp.admin.get("{ roles(first: 4) { id name permissions { code } } }");
  expect(roles.map(({ id, name, permissions }) => [id, name, permissions.map(({ code }) => code).sort()])).toEqual([
    [
      "1",
      "admin",
      [
        ...READS,
        ...RESOURCES.flatMap(writes),
        ...WORKFLOW,
        "message:audit",
        "webhook:manage",
        "agent:manage",
        "service:audit",
        "organization:manage",
        "connector:manage",
      ].sort(),
    ],
    [
      "2",
      "manager",
      [
        ...READS,
        ...["service", "task", "taskstatus", "note", "message", "document"].flatMap(writes),
        ...WORKFLOW,
      ].sort(),
    ],
    [
      "3",
      "user",
      [...READS, "note:create", "document:create", "message:create", "workflow:start", "workflow:view"].sort(),
    ],
    [
      "4",
      "everyone",
      [...READS, "task:create", "note:create", "document:create", "message:create", "service:create"].sort(),
    ],
  ]);
});

test("the built-in statuses and the first admin are there from the start", async () => {
  const { taskStatuses, me } = await arp.admin.data("{ taskStatuses { id code } me { id kind roles { name } } }");
  expect(taskStatuses.map(({ id, code }) => `${id} ${code}`)).toEqual([
    "1 open",
    "2 in_progress",
    "3 done",
    "4 failed",
    "5 cancelled",
  ]);
  expect(me).toEqual({ id: "1", kind: "HUMAN", roles: [{ name: "admin" }] });
});

test("everyone is held without being listed", async () => {
  const user = await arp.user({ roles: ["everyone"] });
  expect(await user.get("{ me { roles { id } } }")).toEqual({ roles: [] });
  expect(await user.get(...create("Task", { title: "mine" }, "title"))).toEqual({ title: "mine" });
});

test("the admin role holds a permission that is made later, and cannot give one up", async () => {
  await arp.admin.get(...create("Permission", { code: "report:print" }));
  expect((await arp.admin.get("{ role(id: 1) { permissions { code } } }")).permissions).toContainEqual({
    code: "report:print",
  });
  expect((await arp.admin.refusal(...update("Role", 1, { permissions: ["1"] }))).code).toBe("CONFLICT");
});

test.each([
  ["Role", { name: "boss" }, { description: "changed" }],
  ["Permission", { code: "boss" }, { description: "changed" }],
  ["TaskStatus", { code: "boss" }, { label: "changed" }],
])("a built-in %s can be described anew, but neither renamed nor deleted", async (type, rename, describe) => {
  expect((await arp.admin.refusal(...update(type, 2, rename))).code).toBe("CONFLICT");
  expect((await arp.admin.refusal(...remove(type, 2))).code).toBe("CONFLICT");
  expect(await arp.admin.get(...update(type, 2, describe, Object.keys(describe)[0]))).toEqual(describe);
});
