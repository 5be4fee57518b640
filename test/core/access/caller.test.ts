import { beforeAll, expect, test } from "vitest";
import { create, missing, PASSWORD, remove, SIGNED_OUT, update } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";

const arp = useServer();
let nobody = null;

beforeAll(async () => {
  const { admin } = arp;
  await admin.get(...update("Role", 4, { permissions: [] }));
  nobody = await arp.agent();
  await admin.get(...create("Service", { name: "s", participants: ["1"] }));
  await admin.get(...create("Task", { title: "t", assigneeId: "1", serviceId: "1", candidateRoleId: "2" }));
  await admin.get(...create("Note", { title: "n", content: "", serviceId: "1" }));
  await admin.get(...create("Message", { content: "m", receivers: ["1"] }));
});

const KINDS = [
  ["User", "users", { email: "new@example.com", kind: "AGENT" }],
  ["Role", "roles", { name: "new" }],
  ["Permission", "permissions", { code: "new" }],
  ["Service", "services", { name: "new" }],
  ["Task", "tasks", { title: "new" }],
  ["TaskStatus", "taskStatuses", { code: "new", label: "New" }],
  ["Note", "notes", { title: "new", content: "" }],
  ["Message", "messages", { content: "new", receivers: ["1"] }],
];
const single = (type, id) => [`{ ${type[0].toLowerCase()}${type.slice(1)}(id: "${id}") { id } }`];

test.each(KINDS)("each operation on a %s takes a credential and its own permission", async (type, list, input) => {
  for (const [action, operation] of [
    ["read", [`{ ${list} { id } }`]],
    ["read", single(type, 1)],
    ["create", create(type, input)],
    ["update", update(type, 1, {})],
    ["delete", remove(type, 1)],
  ]) {
    expect(await arp.anonymous.refusal(...operation)).toEqual(SIGNED_OUT);
    expect(await nobody.refusal(...operation)).toEqual(missing(`${type.toLowerCase()}:${action}`));
  }
});

test.each(KINDS)("the write permissions on a %s suffice without the one to read", async (type, _, input) => {
  const writer = await arp.agent({
    permissions: ["create", "update", "delete"].map((action) => `${type.toLowerCase()}:${action}`),
  });
  const { id } = await writer.get(...create(type, input));
  expect(await writer.get(...update(type, id, {}))).toEqual({ id });
  expect(await writer.get(...remove(type, id))).toBe(true);
});

test.each(KINDS)("a malformed id of a %s is bad input, and an unused one is not found", async (type) => {
  const name = type === "TaskStatus" ? "task status" : type.toLowerCase();
  for (const id of ["abc", "", "-1", "1.5", "1e3", " 1"]) {
    expect(await arp.admin.refusal(...single(type, id))).toEqual({
      code: "BAD_USER_INPUT",
      message: `invalid ${name} ID`,
    });
  }
  for (const id of ["0", "999", "9".repeat(30)]) {
    const notFound = { code: "NOT_FOUND", message: `${name} not found` };
    expect(await arp.admin.refusal(...single(type, id))).toEqual(notFound);
    expect(await arp.admin.refusal(...update(type, id, {}))).toEqual(notFound);
    expect(await arp.admin.get(...remove(type, id))).toBe(false);
  }
});

test.each([
  [
    "task",
    "tasks",
    {
      createdBy: "user",
      updatedBy: "user",
      assignee: "user",
      candidateRole: "role",
      service: "service",
      status: "taskstatus",
    },
  ],
  ["service", "services", { createdBy: "user", participants: "user", tasks: "task", notes: "note" }],
  ["taskstatus", "taskStatuses", { tasks: "task" }],
  ["note", "notes", { user: "user", service: "service" }],
  ["message", "messages", { sender: "user" }],
  ["user", "users", { roles: "role" }],
  ["role", "roles", { permissions: "permission" }],
])("%s:read opens none of the records nested in %s", async (resource, list, nested) => {
  const reader = await arp.agent({ permissions: [`${resource}:read`, "message:audit"] });
  expect((await reader.get(`{ ${list} { id } }`))[0]).toEqual({ id: "1" });
  for (const [field, guarded] of Object.entries(nested)) {
    expect(await reader.refusal(`{ ${list} { ${field} { id } } }`)).toEqual(missing(`${guarded}:read`));
  }
});

test("the records nested in a mutation's result are guarded", async () => {
  const writer = await arp.agent({ permissions: ["task:create"] });
  expect(await writer.refusal(...create("Task", { title: "x", assigneeId: "1" }, "assignee { email }"))).toEqual(
    missing("user:read"),
  );
});

test("a login lends its rights to no other field of the request", async () => {
  const query = `mutation { login(email: "admin@example.com", password: "${PASSWORD}") { token } deleteTask(id: 1) }`;
  expect(await nobody.refusal(query)).toEqual(missing("task:delete"));
});
