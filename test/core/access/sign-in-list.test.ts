import jwt from "jsonwebtoken";
import { expect, test } from "vitest";
import { Actor, missing, PASSWORD, SIGNED_OUT, signIn } from "../../support/actor.ts";
import { useServer } from "../../support/server.ts";

const arp = useServer();

const LIST = "query($userId: ID) { signIns(userId: $userId) { id kind name address isCurrent } }";
const END = "mutation($id: ID!) { endSignIn(id: $id) }";
const ME = "{ me { id } }";
const FIREFOX = "Mozilla/5.0 (Windows NT 10.0; Win64; x64; rv:130.0) Gecko/20100101 Firefox/130.0";

async function signInToConsole({ email }) {
  const login = `mutation { login(email: "${email}", password: "${PASSWORD}", console: true) { token } }`;
  return new Actor(arp.url, (await arp.anonymous.get(login, {}, { "user-agent": FIREFOX })).token);
}

function daysOf({ token }) {
  const { exp, iat } = jwt.decode(token);
  return (exp - iat) / 86_400;
}

test("the console's sign-in lasts 30 days, also after a new password, and a program's ten years", async () => {
  const user = await arp.user();
  const browser = await signInToConsole(user);
  expect([daysOf(user), daysOf(browser)]).toEqual([3653, 30]);
  const changed = await browser.get(
    `mutation { changePassword(current: "${PASSWORD}", new: "${PASSWORD}") { token } }`,
  );
  expect(daysOf(changed)).toBe(30);
  expect(await browser.with(changed).get(LIST)).toMatchObject([{ kind: "CONSOLE", isCurrent: true }]);
});

test("a user lists their sign-ins, and ends one of them", async () => {
  const user = await arp.user();
  const browser = await signInToConsole(user);
  const listed = await user.get(LIST);
  expect(listed).toMatchObject([
    { kind: "API", name: "node", address: "127.0.0.1", isCurrent: true },
    { kind: "CONSOLE", name: "Firefox on Windows", isCurrent: false },
  ]);
  expect([await user.get(END, listed[1]), await user.get(END, listed[1])]).toEqual([true, false]);
  expect(await browser.refusal(ME)).toEqual(SIGNED_OUT);
  await (await signIn(arp.url, user.email)).get("mutation { logout }");
  expect(await user.get(LIST)).toEqual([listed[0]]);
});

test("another's sign-ins take user:update to list, and all their permissions to end", async () => {
  const [user, other] = [await arp.user({ roles: ["manager"] }), await arp.user()];
  const clerk = await arp.user({ permissions: ["user:update"] });
  expect(await other.refusal(LIST, { userId: user.id })).toEqual(missing("user:update"));
  const [listed] = await clerk.get(LIST, { userId: user.id });
  expect(await other.get(END, listed)).toBe(false);
  expect((await clerk.refusal(END, listed)).code).toBe("FORBIDDEN");
  expect(await arp.admin.get(END, listed)).toBe(true);
  expect(await user.refusal(ME)).toEqual(SIGNED_OUT);
});

test("a script that signs in on every run leaves a hundred rows", async () => {
  const user = await arp.user();
  await arp.sql(
    `INSERT INTO sign_ins ("userId", "tokenVersion", kind, name, hash, "createdAt", "expiresAt")
     SELECT $1, 0, 'API', 'script', n, now(), now() + '1 day' FROM generate_series(1, 100) AS n`,
    [user.id],
  );
  await signIn(arp.url, user.email);
  expect(await user.get(LIST)).toHaveLength(100);
});
