import { expect, test } from "vitest";
import { create } from "../support/actor.ts";
import { Cli } from "../support/cli.ts";
import { useServer } from "../support/server.ts";

const arp = useServer();

test.each([
  [
    "service",
    "--name Sales --participants admin@example.com",
    "--description Leads",
    { name: "Sales", description: "Leads", participants: [{ id: "1" }] },
  ],
  [
    "user",
    "--email bot@example.com --kind agent --roles user,2",
    "--daily-token-budget 50",
    { kind: "AGENT", dailyTokenBudget: 50, roles: [{ name: "manager" }, { name: "user" }] },
  ],
  ["note", "--title Acme --content Old", "--content 'Pays late'", { title: "Acme", content: "Pays late" }],
  [
    "task",
    "--title Call --assignee-id me --due-date 2030-01-31",
    "--status in_progress --due-date ''",
    { assigneeId: "1", dueDate: null, status: { code: "in_progress" } },
  ],
  [
    "message",
    "--receivers ADMIN@example.com --content '@ann hi'",
    "--receivers 1",
    { content: "@ann hi", receivers: ["1"] },
  ],
  ["role", "--name clerk --permissions task:update", "--permissions ''", { name: "clerk", permissions: [] }],
  ["permission", "--code report:read", "--description Reports", { code: "report:read", description: "Reports" }],
  ["status", "--code blocked --label Blocked", "--label Stuck", { code: "blocked", label: "Stuck" }],
])("a %s is created, updated, listed and deleted", async (kind, creation, edit, expected) => {
  const cli = new Cli(arp.admin);
  const { id } = await cli.json(`${kind} create ${creation}`);
  expect(await cli.json(`${kind} update --id ${id} ${edit}`)).toMatchObject(expected);
  expect((await cli.json(`${kind} ls`)).at(-1)).toMatchObject({ id, ...expected });
  expect(await cli.json(`${kind} delete ${id} -y`)).toMatchObject({ id, deleted: true });
  expect(await cli.error(`${kind} get -i ${id}`)).toMatch(/ not found$/);
});

test("a key's secret stands alone on stdout, and stops working when the key is deleted by name", async () => {
  const cli = new Cli(arp.admin);
  const { stdout } = await cli.run("key create --name laptop");
  const holder = arp.admin.with({ token: stdout.trim() });
  expect(await holder.get("{ me { id } }")).toEqual({ id: "1" });
  await cli.json("key delete laptop --yes");
  expect((await holder.refusal("{ me { id } }")).code).toBe("UNAUTHENTICATED");
  expect(await cli.error("key delete 999 --yes")).toBe("key not found");
});

test("a name that is unknown or ambiguous is refused, with a way on", async () => {
  const cli = new Cli(arp.admin);
  const twins = [await arp.user({ name: "Kim" }), await arp.user({ name: "Kim" })];
  expect(await cli.error("role get manger")).toBe('role "manger" not found; did you mean "manager"?');
  expect(await cli.error("task create --title x --assignee kim")).toBe(
    `more than one user is called "kim"; give one of the ids ${twins[0].id}, ${twins[1].id}`,
  );
});

test("a task is claimed, released, completed and failed", async () => {
  const cli = new Cli(await arp.user({ roles: ["user"] }));
  const outputSchema = { type: "object", required: ["amount"] };
  const offer = () => arp.admin.get(...create("Task", { title: "Read", candidateRoleId: "3", outputSchema }));
  const [{ id }, second] = [await offer(), await offer()];
  expect((await cli.json("task claim")).id).toBe(id);
  expect((await cli.json(`task release ${id}`)).assigneeId).toBe(null);
  await cli.json(`task claim ${id}`);
  expect(await cli.error(`task complete ${id}`)).toMatch(/^missing --output: .*output.amount is required$/);
  expect(await cli.json(`task complete ${id} --output '{"amount": 5}'`)).toMatchObject({
    output: { amount: 5 },
    isOpen: false,
  });
  await cli.json("task claim");
  expect((await cli.json(`task fail ${second.id} --reason Blurred`)).failureReason).toBe("Blurred");
  expect((await cli.json("task list --mine --status done")).map((task) => task.id)).toEqual([id]);
  expect(await cli.error("task claim")).toMatch(/^no task is on offer/);
});

test("a list pages through everything, and one that is cut says so", async () => {
  const cli = new Cli(arp.admin);
  await arp.sql(`INSERT INTO notes (title, content, "userId", "createdAt", "updatedAt")
    SELECT 'note ' || n, '', 1, now(), now() FROM generate_series(1, 2100) n`);
  const notes = await cli.json("note list");
  expect([notes.length, notes.at(-1).title]).toEqual([2100, "note 2100"]);
  const { stdout, stderr } = await cli.run("note list --limit 2 --newest --json");
  expect(JSON.parse(stdout).map((note) => note.title)).toEqual(["note 2100", "note 2099"]);
  expect(stderr).toBe("There are more notes than these 2; raise --limit or leave it out.\n");
});

test("a user who may read tasks alone still gets them, and is told of a change that was made", async () => {
  const ann = await arp.user({ permissions: ["task:read", "task:create"] });
  await arp.admin.get('mutation { updateRole(id: "4", input: { permissions: [] }) { id } }');
  const cli = new Cli(ann);
  const { id } = await cli.json(`task create --title Mine --assignee ${ann.email}`);
  expect((await cli.run(`task get ${id}`)).stdout).toMatch(
    new RegExp(`Mine\nStatus +open\nAssignee +user ${ann.id}\n`),
  );
  expect(await cli.json("task list --mine")).toMatchObject([{ id, assigneeId: ann.id }]);
  expect((await cli.json("whoami")).email).toBe(ann.email);
  expect(await cli.error("user list")).toBe(
    "unauthorized: missing user:read permission; ask an admin for a role that has it",
  );
});
