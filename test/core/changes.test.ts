import { expect, test } from "vitest";
import { create, PASSWORD, remove, update } from "../support/actor.ts";
import { indexed } from "../support/search.ts";
import { useServer } from "../support/server.ts";

const arp = useServer();

/** The result of a mutation, and its events as "table OPERATION actor". */
async function logged(actor, mutation) {
  const [{ newest }] = await arp.sql("SELECT max(id) AS newest FROM events");
  const result = await actor.get(...mutation);
  const rows = await arp.sql(
    `SELECT concat_ws(' ', "table", operation, "actorId") AS line FROM events WHERE id > $1 ORDER BY id`,
    [newest],
  );
  return [result, rows.map(({ line }) => line)];
}

test.each([
  ["User", "users", { email: "logged@example.com", password: PASSWORD }, { name: "new" }],
  ["Role", "roles", { name: "logged" }, { permissions: ["1"] }],
  ["Permission", "permissions", { code: "logged" }, { description: "new" }],
  ["Service", "services", { name: "logged" }, { participants: ["1"] }],
  ["Task", "tasks", { title: "logged" }, { title: "new" }],
  ["TaskStatus", "task_statuses", { code: "logged", label: "Logged" }, { label: "new" }],
  ["Note", "notes", { title: "logged", content: "" }, { content: "new" }],
  ["Message", "messages", { content: "logged", receivers: ["1"] }, { content: "new" }],
])("each change of a %s writes one event", async (type, table, input, edit) => {
  const [{ id }, created] = await logged(arp.admin, create(type, input));
  const [, updated] = await logged(arp.admin, update(type, id, edit));
  const [, deleted] = await logged(arp.admin, remove(type, id));
  expect([created, updated, deleted]).toEqual([[`${table} CREATE 1`], [`${table} UPDATE 1`], [`${table} DELETE 1`]]);
});

test("claiming, releasing, failing and completing each write an event", async () => {
  for (const steps of [
    ["claimTask(id: $id)", "releaseTask(id: $id)", "completeTask(id: $id)"],
    ['failTask(id: $id, reason: "x")'],
  ]) {
    const task = await arp.admin.get(...create("Task", { title: "x" }));
    for (const step of steps)
      expect((await logged(arp.admin, [`mutation($id: ID!) { ${step} { id } }`, task]))[1]).toEqual(["tasks UPDATE 1"]);
  }
});

test("an event names the true actor, and a deletion logs the records that it takes along", async () => {
  const agent = await arp.agent();
  const [, created] = await logged(
    arp.admin,
    create("Task", { title: "x", createdById: agent.id, assigneeId: agent.id }),
  );
  expect(created).toEqual(["tasks CREATE 1"]);
  expect((await logged(arp.admin, remove("User", agent.id)))[1]).toEqual([
    "users DELETE 1",
    "api_keys DELETE 1",
    "tasks UPDATE 1",
  ]);
});

test("changes of credentials are logged without a password, a secret or a hash", async () => {
  const user = await arp.user();
  const [key, made] = await logged(user, create("ApiKey", { name: "k" }, "secret apiKey { id }"));
  const [, revoked] = await logged(user, [`mutation { revokeApiKey(id: ${key.apiKey.id}) }`]);
  const [{ token }, changed] = await logged(user, [
    `mutation { changePassword(current: "${PASSWORD}", new: "a newer password") { token } }`,
  ]);
  const [, ended] = await logged(user.with({ token }), ["mutation { logout }"]);
  expect([...made, ...revoked, ...changed, ...ended]).toEqual(
    ["api_keys CREATE", "api_keys DELETE", "users UPDATE", "revoked_tokens CREATE"].map((line) => `${line} ${user.id}`),
  );
  const log = JSON.stringify(await arp.sql("SELECT * FROM events"));
  for (const secret of [PASSWORD, "a newer password", key.secret, token]) expect(log).not.toContain(secret);
  expect(log).not.toMatch(/\$2[aby]\$|[0-9a-f]{64}|hash/i);
});

test("a refused mutation leaves every table as it was", async () => {
  const clerk = await arp.user({ permissions: ["role:create"] });
  const task = await arp.admin.get(...create("Task", { title: "x", outputSchema: { type: "number" } }));
  const service = await arp.admin.get(...create("Service", { name: "x", participants: ["1"] }));
  const tables = await arp.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public'");
  const everything = `${tables.map(({ tablename }) => `SELECT '${tablename}' || t::text AS row FROM ${tablename} t`).join(" UNION ALL ")} ORDER BY 1`;
  await indexed(arp);
  const before = await arp.sql(everything);
  await clerk.refusal(...create("Role", { name: "too strong", permissions: ["1"] }));
  for (const attempt of [
    remove("User", 1),
    update("User", clerk.id, { roles: ["2"], email: "admin@example.com" }),
    create("Task", { title: "x", assigneeId: "999" }),
    create("Task", { title: "x", serviceId: "999", idempotencyKey: "k" }),
    create("Task", { title: "x", priority: "urgent" }),
    create("Task", { title: "x", outputSchema: { type: "nothing" } }),
    update("Task", task.id, { title: "new", statusId: "3", output: "text" }),
    update("Service", service.id, { name: "new", participants: ["999"] }),
    create("Note", { title: "x", content: "", serviceId: "999" }),
    create("Message", { content: "x", receivers: ["1", "999"] }),
  ]) {
    await arp.admin.refusal(...attempt);
  }
  expect(await arp.sql(everything)).toEqual(before);
});
