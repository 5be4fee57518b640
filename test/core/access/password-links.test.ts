import { afterAll, expect, test } from "vitest";
import { create, outcome, PASSWORD, remove, SIGNED_OUT, signIn, update } from "../../support/actor.ts";
import { afterMinutes, linkIn, PUBLIC_URL, startMailServer, tokenIn } from "../../support/mail.ts";
import { bareClient } from "../../support/mcp.ts";
import { connectHost } from "../../support/oauth.ts";
import { useServer } from "../../support/server.ts";
import { times } from "../../support/work.ts";

const smtp = await startMailServer();
const arp = useServer(smtp.env);
const withoutMail = useServer();
afterAll(() => smtp.stop());

const LINK = "mutation($id: ID!) { createPasswordLink(userId: $id) { url token expiresAt isMailed } }";
const SET =
  'mutation($token: String!, $password: String = "of my own choice") { setPassword(token: $token, password: $password) { token user { email } } }';
const RESET = "mutation($email: String!) { requestPasswordReset(email: $email) }";
const DEAD = {
  code: "BAD_USER_INPUT",
  message: "this link has expired, has been used or is not complete; ask for a new one",
};

let made = 0;
const invitee = () => arp.admin.get(...create("User", { email: `invited${++made}@example.com` }, "id email"));
const linkFor = ({ id }, maker = arp.admin) => maker.get(LINK, { id });
const use = ({ token }) => arp.anonymous.get(SET, { token });
const refusalOf = ({ token }) => arp.anonymous.refusal(SET, { token });
const mailed = () => expect.poll(() => arp.sql('SELECT FROM password_links WHERE "mailAt" IS NOT NULL')).toEqual([]);

test("an invitation is mailed, outlasts a bad password, signs its user in, and is stored and logged nowhere", async () => {
  const ann = await invitee();
  const link = await arp.admin.get(LINK, ann, { "x-forwarded-host": "other.example" });
  expect(link).toMatchObject({ url: `${PUBLIC_URL}/login/set-password#token=${link.token}`, isMailed: true });
  const mail = await smtp.to(ann);
  expect([mail.subject, linkIn(mail)]).toEqual(["Admin invited you to ARP", link.url]);
  await mailed();
  const stored = await arp.sql("SELECT l::text FROM password_links l UNION ALL SELECT record FROM events");
  expect(JSON.stringify([stored, arp.logs])).not.toContain(link.token);

  expect((await arp.anonymous.refusal(SET, { ...link, password: "short" })).message).toMatch(/at least 8/);
  const { token, user } = await use(link);
  expect([user, await arp.anonymous.with({ token }).get("{ me { email } }")]).toEqual(
    times(2, () => ({ email: ann.email })),
  );
  expect((await signIn(arp.url, ann.email, "of my own choice")).id).toBe(ann.id);
});

test("of those who use a link at once one succeeds, which ends the user's tokens and leaves their keys", async () => {
  const ann = await arp.user();
  const key = await ann.get(...create("ApiKey", { name: "script" }, "secret"));
  const { token } = await linkFor(ann);
  expect(outcome(await ann.send("{ me { id } }"))).toBe("ok");
  const outcomes = (await Promise.all(times(4, () => arp.anonymous.send(SET, { token })))).map(outcome);
  expect(outcomes.sort()).toEqual([...times(3, () => DEAD.code), "ok"]);
  expect(await ann.refusal("{ me { id } }")).toEqual(SIGNED_OUT);
  expect(outcome(await ann.with({ token: key.secret }).send("{ me { id } }"))).toBe("ok");
});

test.each([
  ["a newer link", (user) => linkFor(user)],
  ["a new password", ({ id }) => arp.admin.get(...update("User", id, { password: PASSWORD }))],
  ["a new email", ({ id }) => arp.admin.get(...update("User", id, { email: "moved@example.com" }))],
  ["its user's deletion", ({ id }) => arp.admin.get(...remove("User", id))],
  ["its maker's deletion", (_, maker) => arp.admin.get(...remove("User", maker.id))],
  ["its user coming to hold more than its maker", ({ id }) => arp.admin.get(...update("User", id, { roles: ["1"] }))],
])("a link ends with %s", async (_, end) => {
  const [ann, clerk] = [await invitee(), await arp.user({ permissions: ["user:update"] })];
  const link = await linkFor(ann, clerk);
  await end(ann, clerk);
  expect(await refusalOf(link)).toEqual(DEAD);
});

test("making a link, or changing a person's email, is refused just as setting their password is", async () => {
  const ann = await arp.user({ roles: ["manager"] });
  const expiring = await arp.admin.get(
    ...create("ApiKey", { name: "brief", expiresAt: "2999-01-01T00:00:00Z" }, "secret"),
  );
  for (const caller of [
    await arp.user(),
    await arp.user({ permissions: ["user:update"] }),
    await arp.agent({ roles: ["admin"] }),
    arp.admin.with({ token: expiring.secret }),
  ]) {
    const refusal = await caller.refusal(...update("User", ann.id, { password: PASSWORD }));
    expect(refusal.code).toBe("FORBIDDEN");
    expect(await caller.refusal(LINK, { id: ann.id })).toEqual(refusal);
    expect(await caller.refusal(...update("User", ann.id, { email: "mine@example.com" }))).toEqual(refusal);
    expect(outcome(await caller.send(...create("User", { email: "mine@example.com" })))).toBe("FORBIDDEN");
  }
});

test("an admin's connected app neither makes nor uses a link, and ends when its person uses one", async () => {
  const admin = await withoutMail.user({ roles: ["admin"] });
  const [connected, link] = [await connectHost(admin), await linkFor(admin, admin)];
  const { tool } = await bareClient(connected);
  for (const call of [
    `createPasswordLink(userId: ${admin.id}) { token }`,
    `createPasswordLink(userId: ${(await withoutMail.user()).id}) { token }`,
    `requestPasswordReset(email: "${admin.email}")`,
    `setPassword(token: "${link.token}", password: "known to the app") { token }`,
    `unlinkSingleSignOn(userId: ${admin.id})`,
    'createUser(input: { email: "app@example.com" }) { id }',
  ])
    expect((await tool("mutate", { mutation: `mutation { ${call} }` })).text, call).toContain("a connected app cannot");
  await withoutMail.anonymous.get(SET, { token: link.token });
  expect((await connected.host.refresh(connected)).error).toBe("invalid_grant");
});

test("a reset is answered and throttled alike for any email, is mailed only to a person, and ends no invitation", async () => {
  const [ann, agent, nobody] = [await invitee(), await arp.agent(), { email: "nobody@example.com" }];
  const invitation = await linkFor(ann);
  for (const { email } of [agent, nobody, ann]) {
    const answers = [];
    for (const written of [...times(5, () => email), ` ${email.toUpperCase()}`]) {
      const answer = await arp.anonymous.send(RESET, { email: written });
      answers.push(answer.data?.requestPasswordReset ?? outcome(answer));
    }
    expect(answers).toEqual([...times(5, () => true), "RATE_LIMITED"]);
  }
  await mailed();
  expect([ann, agent, nobody].map((user) => smtp.all(user).length)).toEqual([6, 0, 0]);
  await use(invitation);
  expect(await refusalOf({ token: tokenIn(await smtp.to(ann, 6)) })).toEqual(DEAD);
});

test("a requested link lasts an hour, a reset a day and an invitation a week", async () => {
  const [forgetful, ann, bo] = [await arp.user(), await arp.user(), await invitee()];
  await arp.anonymous.get(RESET, { email: forgetful.email });
  const links = [{ token: tokenIn(await smtp.to(forgetful)) }, await linkFor(ann), await linkFor(bo)];
  await mailed();
  // A link that works gets as far as the check of its password.
  const alive = () =>
    Promise.all(
      links.map(
        async ({ token }) => (await arp.anonymous.refusal(SET, { token, password: "" })).message !== DEAD.message,
      ),
    );
  const seen = [];
  for (const minutes of [58, 3, 23 * 60, 6 * 24 * 60]) {
    afterMinutes(arp, minutes);
    seen.push((await alive()).filter(Boolean).length);
  }
  expect(seen).toEqual([3, 2, 1, 0]);
});
