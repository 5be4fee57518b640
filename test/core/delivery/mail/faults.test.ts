import { expect, onTestFinished, test } from "vitest";
import { create, PASSWORD } from "../../../support/actor.ts";
import { Arrivals } from "../../../support/arrivals.ts";
import { afterMinutes, startMailServer, tokenIn } from "../../../support/mail.ts";
import { startTestServer } from "../../../support/server.ts";
import { createTask, times } from "../../../support/work.ts";

async function started(starting) {
  const server = await starting;
  onTestFinished(() => server.stop());
  return server;
}
const serve = (smtp, env) => started(startTestServer({ ...smtp.env, ARP_MAIL_DELAY: "0", ...env }));
const give = (arp, user, title = "task") => createTask(arp.admin, { title, assigneeId: user.id });
const metrics = async (arp) => (await fetch(`${arp.url}/metrics`, { headers: arp.admin.headers })).text();
const warnings = (arp) => arp.logs.filter(({ level }) => level === "warn");

test("mail waits through a dead mail server and a restart, and the outage shows", async () => {
  const dead = await startMailServer();
  await dead.stop();
  const first = await serve(dead);
  const [ann, bo] = [
    await first.user(),
    await first.admin.get(...create("User", { email: "bo@example.com" }, "id email")),
  ];
  await give(first, ann, "kept");
  const link = await first.admin.get("mutation($id: ID!) { createPasswordLink(userId: $id) { token } }", bo);
  await expect.poll(() => metrics(first)).toMatch(/^arp_mail_failing 1$/m);
  expect(warnings(first)).toMatchObject([
    { msg: "cannot send mail; keeping it and trying again", reason: expect.stringContaining("ECONNREFUSED") },
  ]);
  await first.stop();

  const second = await serve(dead, { DATABASE_URL: first.databaseUrl });
  afterMinutes(second, 1);
  await expect.poll(() => metrics(second)).toMatch(/^arp_mail_failing 1$/m);
  const smtp = await started(startMailServer({ port: dead.port }));
  afterMinutes(second, 1);
  expect((await smtp.to(ann)).subject).toMatch(/kept$/);
  expect(tokenIn(await smtp.to(bo))).toBe(link.token);
  await expect.poll(() => metrics(second)).toMatch(/outcome="sent"} 2\n.*arp_mail_failing 0/s);
});

test("an address that is refused, is no address or is slow holds up nobody, and loses nothing", async () => {
  let isFull = true;
  const [held, release] = [new Arrivals(), new Arrivals()];
  const smtp = await started(
    startMailServer({
      onRcptTo: ({ address }, _, done) => done(isFull && address.startsWith("full") ? new Error("mailbox full") : null),
      async beforeAccepting({ recipients }) {
        if (recipients[0].startsWith("slow")) await Promise.all([held.push(true), release.next()]);
      },
    }),
  );
  const arp = await serve(smtp);
  const people = [];
  for (const name of ["full", "a,b", "slow", "fine"]) people.push(await arp.user({ email: `${name}@example.com` }));
  const [full, odd, slow, fine] = people;
  for (const user of [full, odd, slow]) await give(arp, user);
  await held.next();
  await give(arp, fine);
  await smtp.to(fine);
  const refused = () => [...new Set(warnings(arp).map(({ userId }) => String(userId)))].sort();
  await expect.poll(refused).toEqual([full.id, odd.id]);

  isFull = false;
  release.push(true);
  await Promise.all([smtp.to(slow), smtp.to(full)]);
  expect(smtp.items.flatMap(({ recipients }) => recipients).sort()).toEqual([fine.email, full.email, slow.email]);
});

test("the password in SMTP_URL signs in, and is not logged where it is refused", async () => {
  let accepts = false;
  const onAuth = ({ username, password }, _, done) =>
    accepts && password === "p@ss/wörd"
      ? done(null, { user: username })
      : done(new Error(`no such password: ${password}`));
  const smtp = await started(startMailServer({ authOptional: false, onAuth }));
  const arp = await serve(smtp, { SMTP_URL: `smtp://arp:${encodeURIComponent("p@ss/wörd")}@127.0.0.1:${smtp.port}` });
  const ann = await arp.user();
  await give(arp, ann);
  await expect
    .poll(() => warnings(arp))
    .toMatchObject([{ reason: "the user or password in SMTP_URL was refused (535)" }]);
  accepts = true;
  await smtp.to(ann);
  expect(JSON.stringify(arp.logs)).not.toMatch(/p@ss|p%40ss/);
});

test("a relay on this machine may have any certificate, unless TLS is asked for", async () => {
  const smtp = await started(startMailServer({ disabledCommands: [], logger: false }));
  const strict = await serve(smtp, { SMTP_URL: `${smtp.env.SMTP_URL}?requireTLS=true` });
  const ann = await strict.user();
  await give(strict, ann, "kept");
  await expect.poll(() => warnings(strict)).toMatchObject([{ reason: expect.stringContaining("certificate") }]);
  await strict.stop();
  afterMinutes(await serve(smtp, { DATABASE_URL: strict.databaseUrl }), 1);
  expect((await smtp.to(ann)).subject).toMatch(/kept$/);
});

test("with a part of the settings nothing is mailed, and what came then is not mailed later", async () => {
  const smtp = await started(startMailServer());
  const before = await serve(smtp, { ARP_PUBLIC_URL: "" });
  expect(warnings(before)).toMatchObject([{ msg: "no mail is sent; to send it, also set ARP_PUBLIC_URL" }]);
  const ann = await before.user();
  await give(before, ann, "old");
  await before.stop();
  await give(await serve(smtp, { DATABASE_URL: before.databaseUrl }), ann, "new");
  expect((await smtp.to(ann)).subject).toMatch(/^Admin gave you a task: #2 new$/);
});

test("several servers send each mail once", async () => {
  const smtp = await started(startMailServer());
  const first = await serve(smtp, { ARP_MAIL_DELAY: "5m" });
  const others = await Promise.all(
    times(2, () => serve(smtp, { DATABASE_URL: first.databaseUrl, ARP_MAIL_DELAY: "5m" })),
  );
  const people = await Promise.all(
    times(12, (n) =>
      first.admin.get(...create("User", { email: `p${n}@example.com`, password: PASSWORD }, "id email")),
    ),
  );
  for (const person of people) await give(first, person);
  for (const arp of [first, ...others]) await arp.core.feed.flush();
  for (const arp of [first, ...others]) afterMinutes(arp, 6);
  await Promise.all(people.map((person) => smtp.to(person)));
  await Promise.all([first, ...others].map((arp) => arp.stop()));
  expect(smtp.items).toHaveLength(12);
});

test("a mail is not sent again because the database failed just after it went out", async () => {
  const smtp = await started(startMailServer());
  const arp = await serve(smtp);
  const [ann, bo] = [await arp.user(), await arp.user()];
  await arp.sql("ALTER TABLE mailboxes ADD CONSTRAINT broken CHECK (position = 0)");
  await give(arp, ann);
  await expect
    .poll(() => warnings(arp))
    .toContainEqual(expect.objectContaining({ msg: expect.stringMatching(/mail/) }));
  afterMinutes(arp, 10);
  await arp.sql("ALTER TABLE mailboxes DROP CONSTRAINT broken");
  await give(arp, bo);
  await smtp.to(bo);
  await arp.stop();
  expect(smtp.all(ann)).toHaveLength(1);
});

test("a shutdown gives up on a mail server that does not answer, and the next server sends the mail", async () => {
  const held = new Arrivals();
  const beforeAccepting = () => (held.items.length === 0 ? new Promise(() => held.push(true)) : undefined);
  const smtp = await started(startMailServer({ beforeAccepting }));
  const first = await serve(smtp);
  const ann = await first.user();
  await give(first, ann, "kept");
  await held.next();
  await first.stop();
  await serve(smtp, { DATABASE_URL: first.databaseUrl });
  expect((await smtp.to(ann)).subject).toMatch(/kept$/);
});
