import { afterAll, expect, test } from "vitest";
import { create, remove, update } from "../../../support/actor.ts";
import { afterMinutes, PUBLIC_URL, startMailServer } from "../../../support/mail.ts";
import { useServer } from "../../../support/server.ts";
import { createTask, sendMessage, times } from "../../../support/work.ts";

const smtp = await startMailServer();
const arp = useServer(smtp.env);
afterAll(() => smtp.stop());

const give = (user, title, input) => createTask(arp.admin, { title, assigneeId: user.id, ...input });
const turnMail = (user, enabled) => user.get(`mutation { setMailNotifications(enabled: ${enabled}) { enabled } }`);

/** Of a user's first mail, which is stored as sent only some time after it has arrived. */
const noneUnderWay = () =>
  expect.poll(() => arp.sql('SELECT FROM mailboxes WHERE position = 0 AND "notBefore" IS NOT NULL')).toEqual([]);

/** Lets the delay pass, and returns once a mail that fell due after all others has arrived and none is under way. */
async function afterTheDelay() {
  const last = await arp.user();
  await give(last, "last");
  // The delay outlasts the lease of a mail, which would then go out again.
  await noneUnderWay();
  afterMinutes(arp, 5.1);
  await smtp.to(last);
  await noneUnderWay();
}

test("what is still unread after the delay goes out once, in one message with links", async () => {
  const ann = await arp.user();
  const [report, read] = [await give(ann, "Write the report"), await give(ann, "Already read")];
  await arp.admin.get(...create("Comment", { taskId: report.id, content: `By Friday, @${ann.email}` }));
  await sendMessage(arp.admin, [ann], "Lunch?");
  const item = (await ann.get("{ inbox { id event { recordId } } }"))[1];
  expect(item.event.recordId).toBe(read.id);
  await ann.get("mutation($id: ID!) { ackInbox(ids: [$id]) }", { id: item.id });
  afterMinutes(arp, 4);
  await give(ann, "Too new");
  afterMinutes(arp, 1.1);

  const mail = await smtp.to(ann);
  expect(mail.from.value).toEqual([{ name: "ARP", address: "arp@example.com" }]);
  expect(mail.subject).toBe(`Admin gave you a task: #${report.id} Write the report (and 2 more)`);
  expect(mail.text.split("\n")).toEqual([
    ...[`#${report.id} Write the report`, "Admin gave you a task", `Admin mentioned you: “By Friday, @${ann.email}”`],
    ...[`${PUBLIC_URL}/tasks/${report.id}`, "", "Messages from Admin", "Admin sent you a message: “Lunch?”"],
    ...[`${PUBLIC_URL}/messages/1`, "", "-- ", "You get this mail because these are unread in your ARP inbox."],
    ...[`Turn it off: ${PUBLIC_URL}/account`, ""],
  ]);
  await afterTheDelay();
  expect((await smtp.to(ann, 2)).subject).toMatch(/Too new$/);
  expect(await ann.get("{ inbox { id } }")).toHaveLength(4);
});

test("whoever gave a task hears by mail that it is done, and whoever did it is not told of it again", async () => {
  const [giver, doer] = [await arp.user(), await arp.user({ name: "Bo" })];
  const task = await createTask(giver, { title: "Pay", assigneeId: doer.id });
  await doer.get("mutation($id: ID!) { completeTask(id: $id) { id } }", task);
  await afterTheDelay();
  expect((await smtp.to(giver)).subject).toBe(`Bo completed a task that you gave: #${task.id} Pay`);
  expect(smtp.all(doer)).toEqual([]);
});

test("no mail goes to an agent, a deleted user or someone who has turned it off, nor afterwards", async () => {
  const [agent, gone, quiet] = [await arp.agent(), await arp.user(), await arp.user()];
  expect(await turnMail(quiet, false)).toEqual({ enabled: false });
  for (const user of [agent, gone, quiet]) await give(user, "while off");
  await arp.admin.get(...remove("User", gone.id));
  await afterTheDelay();
  expect([agent, gone, quiet].flatMap(smtp.all)).toEqual([]);

  await turnMail(quiet, true);
  await give(quiet, "on again");
  await afterTheDelay();
  expect((await smtp.to(quiet)).subject).toMatch(/on again$/);
});

test("a mail holds nothing that its reader may no longer see, or that was taken back", async () => {
  const ann = await arp.user();
  const service = await arp.admin.get(
    ...create("Service", { name: "HR", visibility: "PRIVATE", participants: [ann.id] }),
  );
  const secret = await give(ann, "secret task", { serviceId: service.id });
  await arp.admin.get(...create("Comment", { taskId: secret.id, content: "secret comment" }));
  await arp.admin.get(...update("Task", secret.id, { assigneeId: "1" }));
  await arp.admin.get(...update("Service", service.id, { participants: ["1"] }));
  await arp.admin.get(...remove("Message", (await sendMessage(arp.admin, [ann], "secret message")).id));
  await arp.admin.get(...update("Message", (await sendMessage(arp.admin, [ann], "secret")).id, { content: "mended" }));
  await afterTheDelay();
  const { subject, text, html } = await smtp.to(ann);
  expect(subject).toBe("Admin sent you a message: mended");
  expect(text + html).not.toContain("secret");
});

test("users' text stays text in the headers and in both bodies", async () => {
  const [ann, eve] = [await arp.user(), await arp.user({ name: "=?utf-8?q?Boss?=\r\nCc: c@example.com" })];
  await createTask(eve, { title: '<a href="x">&</a>\r\nBcc: b@example.com\r\n.\r\nGrüße\u202e', assigneeId: ann.id });
  await afterTheDelay();
  const mail = await smtp.to(ann);
  expect([mail.recipients, mail.cc, mail.bcc]).toEqual([[ann.email], undefined, undefined]);
  expect(mail.subject.replace("\u200b", "")).toMatch(/^=\?utf-8\?q\?Boss\?= Cc: c@example.com gave you a task/);
  expect(mail.text).toContain('<a href="x">&</a> Bcc: b@example.com . Grüße\n');
  expect(mail.html).toContain("&lt;a href=&quot;x&quot;&gt;&amp;&lt;/a&gt; Bcc: b@example.com . Grüße</a>");
});

test("a long backlog is one mail that counts what it does not list", async () => {
  const ann = await arp.user();
  await Promise.all(times(53, (n) => give(ann, `task ${n}`)));
  await afterTheDelay();
  const { subject, text } = await smtp.to(ann);
  expect(subject).toMatch(/\(and 52 more\)$/);
  expect(text.match(/\/tasks\/\d+/g)).toHaveLength(50);
  expect(text).toContain(`3 more in your inbox\n${PUBLIC_URL}/inbox`);
});
