import { expect, test } from "vitest";
import { mentionsIn, referencesIn } from "../../../src/core/values/references.ts";
import { create, missing, remove } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";
import { comment, createTask, EDIT_COMMENT, kindsFor, threadOf, times } from "../../support/work.ts";

const arp = useServer();

const heard = async (actor) => (await kindsFor(actor)).filter((kind) => kind === "commentAdded").length;
const people = (count) => Promise.all(times(count, () => arp.user()));

test.each([
  ["Ask @Ann@Example.com.", ["ann@example.com"]],
  ["(@a@x.org, **@b.c+d@x.co.uk**) @a@x.org", ["a@x.org", "b.c+d@x.co.uk"]],
  ["@o'neil@x.org's turn", ["o'neil@x.org"]],
  ["@a@x.org...or not", ["a@x.org"]],
  ["请@a@x.org看一下，@b@x.orgさん @李@例子.中国", ["a@x.org", "b@x.org", "李@例子.中国"]],
  ["write to ann@example.com or @ann", []],
  ["`@a@x.org`\n\n```\n@b@x.org\n```\n@c@x.org", ["c@x.org"]],
  ["https://social.example/@a@x.org", []],
])("%j mentions %j", (text, emails) => {
  expect(mentionsIn(text)).toEqual(emails);
});

test("a number links a task only where it stands alone", () => {
  const links = referencesIn("#12, (#3). a#4 &#35; #5th `#6` https://x.org/#7 #0");
  expect(links.map(({ id }) => id)).toEqual(["12", "3"]);
});

test("a comment reaches the assignee, the creator, earlier commenters and those mentioned, each once", async () => {
  const everyone = await people(6);
  const [creator, assignee, earlier, mentioned, author] = everyone;
  const task = await createTask(creator, { assigneeId: assignee.id });
  await comment(earlier, task, "First");
  await comment(author, task, `@${mentioned.email} @${assignee.email} @${author.email} @nobody@example.com`);
  expect(await Promise.all(everyone.map(heard))).toEqual([2, 2, 1, 1, 0, 0]);
  expect(await mentioned.get("{ inbox { task { id } event { table } } }")).toEqual([
    { task, event: { table: "comments" } },
  ]);
});

test("an agent hears of a comment only as the assignee or by a mention", async () => {
  const agents = await Promise.all(times(4, () => arp.agent()));
  const [creator, earlier, assignee, mentioned] = agents;
  const task = await createTask(creator, { assigneeId: assignee.id });
  await comment(earlier, task, "First");
  await comment(arp.admin, task, `@${mentioned.email}`);
  expect(await Promise.all(agents.map(heard))).toEqual([0, 0, 2, 1]);
});

test("a runner gets the newer kinds only by naming them, and then with the task that they are about", async () => {
  const agent = await arp.agent();
  const task = await createTask(arp.admin);
  await comment(arp.admin, task, `@${agent.email}`);
  const lease = (kinds) =>
    agent.get("mutation($kinds: [String!]) { leaseInbox(kinds: $kinds) { task { id } items { kind } } }", { kinds });
  expect(await lease(null)).toBeNull();
  expect(await lease(["commentAdded"])).toEqual({ task, items: [{ kind: "commentAdded" }] });
});

test("only its author edits a comment, and only those newly mentioned hear of that", async () => {
  const [author, first, second] = await people(3);
  const task = await createTask(author);
  const { id } = await comment(author, task, `@${first.email}`);
  const content = `@${first.email} and @${second.email}`;
  expect((await arp.admin.refusal(EDIT_COMMENT, { id, content })).code).toBe("FORBIDDEN");
  await author.get(EDIT_COMMENT, { id, content });
  expect([await heard(first), await heard(second)]).toEqual([1, 1]);
  expect(await threadOf(first, task)).toEqual([[author.id, content]]);
});

test("a deleted comment leaves the thread, the inboxes and the log", async () => {
  const [author, reader] = await people(2);
  const task = await createTask(reader);
  const { id } = await comment(author, task, "Said in haste");
  expect(await reader.refusal(...remove("Comment", id))).toEqual(missing("task:delete"));
  expect([await author.get(...remove("Comment", id)), await author.get(...remove("Comment", id))]).toEqual([
    true,
    false,
  ]);
  expect([await threadOf(reader, task), await heard(reader)]).toEqual([[], 0]);
  const events = await arp.admin.get(`{ events(filter: { table: "comments", recordId: ${id} }) { record } }`);
  expect(events.map(({ record }) => record.content)).toEqual(["", ""]);
});

test("a comment that is sent twice with one key is made and told once", async () => {
  const reader = await arp.user();
  const task = await createTask(reader);
  const input = { taskId: task.id, content: "Once", idempotencyKey: "k" };
  const [first, second] = await Promise.all(times(2, () => arp.admin.get(...create("Comment", input))));
  expect([second, await heard(reader)]).toEqual([first, 1]);
});

test("a thread is paged in both directions", async () => {
  const task = await createTask(arp.admin);
  const made = [];
  for (const text of ["a", "b", "c"]) made.push(await comment(arp.admin, task, text));
  const read = await arp.admin.get(`{ task(id: ${task.id}) { commentCount
    next: comments(first: 1, after: ${made[0].id}) { content } last: comments(first: 2, order: NEWEST_FIRST) { content } } }`);
  expect(read).toEqual({ commentCount: 3, next: [{ content: "b" }], last: [{ content: "c" }, { content: "b" }] });
});

test.each([
  [" \n", "BAD_USER_INPUT"],
  [times(101, (n) => `@u${n}@example.com`).join(" "), "LIMIT_EXCEEDED"],
])("a comment that is blank or mentions too many is refused (%#)", async (content, code) => {
  const taskId = (await createTask(arp.admin)).id;
  expect((await arp.admin.refusal(...create("Comment", { taskId, content }))).code).toBe(code);
});
