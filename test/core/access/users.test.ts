import { describe, expect, test } from "vitest";
import { create, missing, outcome, PASSWORD, remove, SIGNED_OUT, update } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";
import { ACCESS_LOCK, queueBehind } from "./queue.ts";

const arp = useServer();
const STAFFING = ["user", "role", "permission"].flatMap((on) => [`${on}:create`, `${on}:update`, `${on}:delete`]);
const roleOf = async (user) => (await user.get("{ me { roles { id } } }")).roles[0].id;
const idOf = async (code) => (await arp.admin.get("{ permissions { id code } }")).find((each) => each.code === code).id;

test("nobody grants a permission that they lack", async () => {
  const clerk = await arp.user({ permissions: STAFFING });
  const plain = await arp.agent();
  const permissions = [await idOf("task:delete")];
  for (const attempt of [
    create("Role", { name: "stronger", permissions }),
    update("Role", await roleOf(clerk), { permissions }),
    update("Role", 4, { permissions }),
  ]) {
    expect(await clerk.refusal(...attempt)).toEqual(missing("task:delete"));
  }
  for (const attempt of [
    create("User", { email: "puppet@example.com", kind: "AGENT", roles: ["1"] }),
    update("User", clerk.id, { roles: ["2"] }),
    update("User", plain.id, { roles: ["3"] }),
  ]) {
    expect((await clerk.refusal(...attempt)).code).toBe("FORBIDDEN");
  }
  expect(await clerk.get(...update("User", plain.id, { roles: [await roleOf(clerk)] }))).toEqual({ id: plain.id });
});

test("nobody touches a user or a role that holds a permission they lack", async () => {
  const clerk = await arp.user({ permissions: STAFFING });
  const stronger = await arp.agent({ permissions: ["task:delete"] });
  const [key] = await stronger.get("{ apiKeys { id } }");
  for (const attempt of [
    update("User", stronger.id, { password: "known to the clerk" }),
    update("User", stronger.id, { roles: [] }),
    remove("User", stronger.id),
    create("ApiKey", { name: "borrowed", userId: stronger.id }, "secret"),
    [`mutation { revokeApiKey(id: ${key.id}) }`],
    update("Role", await roleOf(stronger), { permissions: [] }),
    remove("Role", await roleOf(stronger)),
  ]) {
    expect(await clerk.refusal(...attempt)).toEqual(missing("task:delete"));
  }
});

test("renaming a permission gives its holder no new code", async () => {
  const { id } = await arp.admin.get(...create("Permission", { code: "coffee:make" }));
  const clerk = await arp.agent({ permissions: ["permission:update", "coffee:make"] });
  expect((await clerk.refusal(...update("Permission", id, { code: "payroll:approve" }))).code).toBe("FORBIDDEN");
  expect(await arp.admin.get(...update("Permission", id, { code: "tea:make" }, "code"))).toEqual({ code: "tea:make" });
});

test("another user's keys and name take user:update", async () => {
  const [user, other] = [await arp.agent(), await arp.agent()];
  const [key] = await other.get("{ apiKeys { id } }");
  for (const attempt of [
    [`{ apiKeys(userId: ${other.id}) { id } }`],
    [`mutation { revokeApiKey(id: ${key.id}) }`],
    create("ApiKey", { name: "x", userId: other.id }, "secret"),
    create("Task", { title: "x", createdById: other.id }),
    create("Service", { name: "x", createdById: other.id }),
    create("Note", { title: "x", content: "", userId: other.id }),
  ]) {
    expect(await user.refusal(...attempt)).toEqual(missing("user:update"));
  }
});

test("an agent, even an admin, makes no person, no credential for one, and no budget", async () => {
  const agent = await arp.agent({ roles: ["admin"] });
  for (const attempt of [
    create("User", { email: "person@example.com", password: PASSWORD }),
    create("ApiKey", { name: "x", userId: "1" }, "secret"),
    update("User", 1, { password: "known to the agent" }),
    update("User", agent.id, { dailyTokenBudget: 5 }),
    create("User", { email: "rich@example.com", kind: "AGENT", dailyTokenBudget: 5 }),
  ]) {
    expect((await agent.refusal(...attempt)).code).toBe("FORBIDDEN");
  }
  expect(await agent.get(...create("User", { email: "bot@example.com", kind: "AGENT" }, "kind"))).toEqual({
    kind: "AGENT",
  });
});

test("a request that is under way during a demotion cannot undo it", async () => {
  const deputy = await arp.agent({ roles: ["admin"] });
  const answers = await queueBehind(arp, ACCESS_LOCK, [
    () => arp.admin.send(...update("User", deputy.id, { roles: [] })),
    () => deputy.send(...update("User", deputy.id, { roles: ["1"] })),
  ]);
  expect(answers.map(outcome)).toEqual(["ok", "FORBIDDEN"]);
});

test("a key that is being revoked cannot make its successor", async () => {
  const agent = await arp.agent();
  const [key] = await agent.get("{ apiKeys { id } }");
  const answers = await queueBehind(arp, ACCESS_LOCK, [
    () => arp.admin.send(`mutation { revokeApiKey(id: ${key.id}) }`),
    () => agent.send(...create("ApiKey", { name: "next" }, "secret")),
  ]);
  expect(answers.map(outcome)).toEqual(["ok", "UNAUTHENTICATED"]);
});

test("an admin holds a permission that was made while their request waited", async () => {
  const answers = await queueBehind(arp, ACCESS_LOCK, [
    () => arp.admin.send(...create("Permission", { code: "brand:new" })),
    () => arp.admin.send(...create("ApiKey", { name: "own" }, "secret")),
  ]);
  expect(answers.map(outcome)).toEqual(["ok", "ok"]);
});

test("a deleted user stays the author and keeps closed tasks, but no open one", async () => {
  const user = await arp.agent();
  const open = await user.get(...create("Task", { title: "open", assigneeId: user.id }));
  const done = await user.get(...create("Task", { title: "done", assigneeId: user.id, statusId: "3" }));
  expect(await arp.admin.get(...remove("User", user.id))).toBe(true);
  expect(
    await arp.admin.data(
      `{ open: task(id: ${open.id}) { assigneeId createdBy { email } } done: task(id: ${done.id}) { assigneeId } }`,
    ),
  ).toEqual({ open: { assigneeId: null, createdBy: { email: user.email } }, done: { assigneeId: user.id } });
  expect(await arp.admin.get(...update("Task", done.id, { statusId: "1" }, "assigneeId"))).toEqual({
    assigneeId: null,
  });
  expect((await arp.admin.refusal(...create("Task", { title: "x", assigneeId: user.id }))).message).toBe(
    "user not found",
  );
  expect(await arp.admin.get("{ users { id } }")).not.toContainEqual({ id: user.id });
  expect(await arp.admin.get(...remove("User", user.id))).toBe(false);
  expect(await user.refusal("{ me { id } }")).toEqual(SIGNED_OUT);
});

test("a user who is being deleted cannot claim a task", async () => {
  const user = await arp.agent({ roles: ["manager"] });
  const task = await arp.admin.get(...create("Task", { title: "free" }));
  await queueBehind(arp, "LOCK events IN SHARE MODE", [
    () => arp.admin.send(...remove("User", user.id)),
    () => user.send(`mutation { claimTask(id: ${task.id}) { id } }`),
  ]);
  expect(await arp.admin.get(`{ task(id: ${task.id}) { assigneeId } }`)).toEqual({ assigneeId: null });
});

describe("the last admin", () => {
  const alone = useServer();

  test("can be neither deleted nor demoted", async () => {
    expect(await alone.admin.refusal(...remove("User", 1))).toEqual({
      code: "CONFLICT",
      message: "failed to delete user: the last admin must stay; make another admin first",
    });
    expect((await alone.admin.refusal(...update("User", 1, { roles: ["2"] }))).code).toBe("CONFLICT");
  });

  test("stays when two admins step down at once", async () => {
    const second = await alone.user({ roles: ["admin"] });
    const answers = await queueBehind(alone, ACCESS_LOCK, [
      () => second.send(...remove("User", second.id)),
      () => alone.admin.send(...update("User", 1, { roles: [] })),
    ]);
    expect(answers.map(outcome)).toEqual(["ok", "CONFLICT"]);
  });
});
