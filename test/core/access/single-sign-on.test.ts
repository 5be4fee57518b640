import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Actor, create, remove, signIn } from "../../support/actor.ts";
import { startIdentityProvider } from "../../support/identity-provider.ts";
import { PUBLIC_URL } from "../../support/mail.ts";
import { startTestServer, useServer } from "../../support/server.ts";
import { createTask } from "../../support/work.ts";

const CALLBACK = `${PUBLIC_URL}/login/callback`;
const idp = await startIdentityProvider();
const env = { ...idp.env, ARP_PUBLIC_URL: PUBLIC_URL, ARP_OIDC_DOMAINS: "other.example, @Acme.example" };
const arp = useServer(env);
beforeAll(() => idp.register(CALLBACK));
afterAll(() => idp.stop());

async function post(server, route, body = {}) {
  const headers = { "content-type": "application/json" };
  const answer = await (
    await fetch(`${server.url}/api/sign-in/${route}`, { method: "POST", headers, body: JSON.stringify(body) })
  ).json();
  return answer.errors?.[0].message ?? answer;
}

/** What a browser holds when it comes back from the provider. */
async function comeBack(subject, server = arp, provider = idp) {
  const { url, secret } = await post(server, "start");
  return { secret, query: (await provider.authorize(url, subject)).search };
}

/** The user who is signed in, or why nobody is. */
async function finish(back, server = arp) {
  const answer = await post(server, "finish", back);
  return answer.token ? new Actor(server.url, answer.token).get("{ me { id email name roles { name } } }") : answer;
}

async function signOn(subject, email, claims = { email_verified: true }) {
  idp.accounts[subject] = { email, ...claims };
  return finish(await comeBack(subject));
}

async function anotherServer(settings) {
  const server = await startTestServer(settings);
  onTestFinished(() => server.stop());
  return server;
}

test("a person is linked by a verified email, and from then on known by their subject", async () => {
  const [ann, bo] = [await arp.user(), await arp.user()];
  expect((await signOn("ann", ann.email.toUpperCase())).id).toBe(ann.id);
  expect((await signOn("ann", bo.email, { email_verified: false })).id).toBe(ann.id);
  expect((await signIn(arp.url, ann.email)).id).toBe(ann.id);
});

test("a newcomer of a listed domain gets the role user, and hears of the tasks on offer to it", async () => {
  await createTask(arp.admin, { candidateRoleId: "3" });
  const user = await signOn("new", "new@acme.example", { email_verified: "true", name: "New Comer" });
  expect(user).toMatchObject({ email: "new@acme.example", name: "New Comer", roles: [{ name: "user" }] });
  expect(await arp.sql('SELECT kind FROM inbox_items WHERE "userId" = $1', [user.id])).toEqual([
    { kind: "taskOffered" },
  ]);
});

test("nobody comes in by an email that is unverified, missing, an agent's, a look-alike or of another domain", async () => {
  const [kim, agent] = [await arp.user({ email: "kim@example.com" }), await arp.agent({ email: "bot@acme.example" })];
  expect(await signOn("x", kim.email, { email_verified: false })).toMatch(/has not verified "kim@example.com"/);
  expect(await signOn("x", "x@acme.example", { email_verified: "false" })).toMatch(/has not verified/);
  expect(await signOn("x", kim.email, {})).toMatch(/has not verified/);
  expect(await signOn("x", undefined)).toMatch(/did not give your email/);
  expect(await signOn("x", agent.email)).toMatch(/is an agent/);
  expect(await signOn("x", "\u212aim@example.com")).toMatch(/cannot be used/);
  for (const domain of ["sub.acme.example", "notacme.example", "acme.example.org"])
    expect(await signOn("x", `x@${domain}`)).toMatch(/there is no account/);
});

test("a second subject with the same email is refused until the first is unlinked", async () => {
  const { id } = await signOn("first", "reused@acme.example");
  expect(await signOn("second", "reused@acme.example")).toMatch(/linked to another account/);
  await arp.admin.get("mutation($id: ID!) { unlinkSingleSignOn(userId: $id) }", { id });
  expect((await signOn("second", "reused@acme.example")).id).toBe(id);
});

const setEmail = (actor, { id }, email) =>
  actor.get("mutation($id: ID!, $email: String) { updateUser(id: $id, input: { email: $email }) { id } }", {
    id,
    email,
  });
const unlink = (actor, { id }) => actor.get("mutation($id: ID!) { unlinkSingleSignOn(userId: $id) }", { id });

test("whoever takes a colleague's email does not get their first sign-on, until somebody else confirms it", async () => {
  const taker = await arp.user({ permissions: ["user:read", "user:update", "user:create"] });
  await setEmail(taker, taker, "colleague@acme.example");
  expect(await unlink(taker, taker)).toBe(false);
  await setEmail(taker, taker, "Colleague@acme.example");
  expect(await signOn("colleague", "colleague@acme.example")).toMatch(/was changed to the email/);
  expect(await unlink(arp.admin, taker)).toBe(true);
  expect((await signOn("colleague", "colleague@acme.example")).id).toBe(taker.id);
});

test("another's email counts where its changer may create users, and one's own where one is an admin", async () => {
  const [editor, other] = [await arp.user({ permissions: ["user:read", "user:update"] }), await arp.user()];
  await setEmail(editor, other, "edited@acme.example");
  expect(await signOn("edited", "edited@acme.example")).toMatch(/was changed to the email/);
  await setEmail(arp.admin, other, "corrected@acme.example");
  expect((await signOn("edited", "corrected@acme.example")).id).toBe(other.id);
  const admin = await arp.user({ roles: ["admin"] });
  await setEmail(admin, admin, "owner@acme.example");
  expect((await signOn("owner", "owner@acme.example")).id).toBe(admin.id);
});

test.each([
  ["a client with no secret", { isPublic: true }, ""],
  ["an issuer given with a slash too many", { path: "/realms/acme" }, "/"],
  ["an issuer given as its metadata's address", { path: "/o/arp/" }, ".well-known/openid-configuration"],
])("%s signs people in", async (_, options, suffix) => {
  const provider = await startIdentityProvider(options);
  onTestFinished(() => provider.stop());
  provider.register(CALLBACK);
  provider.accounts.boss = { email: arp.admin.email, email_verified: true };
  const server = await anotherServer({
    ...env,
    ...provider.env,
    ARP_OIDC_ISSUER: provider.issuer + suffix,
    DATABASE_URL: arp.databaseUrl,
  });
  expect((await finish(await comeBack("boss", server, provider), server)).id).toBe("1");
});

test("a deleted user does not come back as a newcomer, until they are invited again", async () => {
  const users = [await signOn("left", "left@acme.example"), await arp.user({ email: "Never@acme.example" })];
  for (const { id } of users) await arp.admin.get(...remove("User", id));
  expect(await signOn("left", "renamed@acme.example")).toMatch(/has been deleted/);
  expect(await signOn("never", "never@acme.example")).toMatch(/has been deleted/);
  const again = await arp.admin.get(...create("User", { email: "left@acme.example" }));
  expect((await signOn("left", "left@acme.example")).id).toBe(again.id);
});

test("a code works once, on any server, and only for the browser that asked for it", async () => {
  idp.accounts.once = { email: "once@acme.example", email_verified: true };
  const [mine, theirs, stolen] = [await comeBack("once"), await comeBack("once"), await comeBack("once")];
  expect(await finish({ ...mine, secret: theirs.secret })).toMatch(/was not started in this tab/);
  const swapped = new URLSearchParams(theirs.query);
  swapped.set("code", new URLSearchParams(stolen.query).get("code"));
  expect(await finish({ ...theirs, query: `?${swapped}` })).toMatch(/has been used or has expired/);

  const other = await anotherServer({ ...env, DATABASE_URL: arp.databaseUrl });
  expect((await finish(mine, other)).email).toBe("once@acme.example");
  expect(await finish(mine)).toMatch(/has been used or has expired/);
  expect(JSON.stringify([arp.logs, other.logs])).not.toContain(new URLSearchParams(mine.query).get("code"));
});

test("a refusal by the provider is passed on", async () => {
  expect(await finish(await comeBack(""))).toMatch(/did not sign you in \(access_denied\)$/);
});

test("a provider that is down stops neither the start nor passwords, and works once it is back", async () => {
  const options = { emailInIdToken: true, secretInBody: true };
  const provider = Object.assign(await startIdentityProvider(options), { isDown: true });
  onTestFinished(() => provider.stop());
  const server = await anotherServer({ ...provider.env, ARP_PUBLIC_URL: PUBLIC_URL });
  expect(await post(server, "start")).toMatch(/does not work now/);
  expect(server.logs.filter(({ level }) => level === "warn")).toMatchObject([{ msg: "a single sign-on failed" }]);

  provider.register(CALLBACK);
  provider.isDown = false;
  provider.accounts.boss = { email: server.admin.email, xms_edov: true };
  expect((await finish(await comeBack("boss", server, provider), server)).id).toBe("1");
});

test("a wrong client secret is named in the log, and not repeated there", async () => {
  const server = await anotherServer({ ...env, ARP_OIDC_CLIENT_SECRET: "mistyped" });
  expect(await finish(await comeBack("ann", server), server)).toMatch(/does not work now/);
  expect(JSON.stringify(server.logs)).toMatch(
    /^(?!.*mistyped).*it refused ARP_OIDC_CLIENT_ID or ARP_OIDC_CLIENT_SECRET/,
  );
});
