import { expect, test } from "vitest";
import { Cli, HAS_TERMINAL } from "../support/cli.ts";
import { useServer } from "../support/server.ts";

const arp = useServer();
const NO_BROWSER = { BROWSER: "/no/such/browser" };

/** Where the consent page would send the browser. */
async function answer(printed, allow) {
  const address = /http:\S+authorize\S+/.exec(printed)[0].replace("authorize", "consent");
  const response = await fetch(address, {
    method: "POST",
    headers: arp.admin.headers,
    body: JSON.stringify({ allow }),
  });
  return (await response.json()).url;
}

test("a sign-in through the browser ignores a stray answer, and ends when it is denied", async () => {
  const login = new Cli(undefined, NO_BROWSER).start(`login --browser --url ${arp.url}`);
  await login.says("response_type=code\n");
  const url = await answer(login.stderr, false);
  expect((await fetch(url.replace("state=", "state=x"))).status).toBe(404);
  expect((await fetch(url)).status).toBe(200);
  expect(await login.ended).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("not signed in: the request was denied"),
  });
});

test("a code that the server refuses ends the sign-in with its reason", async () => {
  const login = new Cli(undefined, NO_BROWSER).start(`login --browser --url ${arp.url}`);
  await login.says("response_type=code\n");
  await fetch((await answer(login.stderr, true)).replace("code=", "code=x"));
  expect(await login.ended).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/not signed in: .*code is invalid/),
  });
});

test.skipIf(!HAS_TERMINAL)("from a browser on another machine, its last address can be pasted", async () => {
  const terminal = new Cli(undefined, NO_BROWSER).onTerminal(`login --browser --url ${arp.url}`);
  await terminal.see("Paste");
  await terminal.answer("here.", `${await answer(terminal.screen(), true)}\n`);
  expect(await terminal.ended).toMatchObject({ code: 0, screen: expect.stringContaining("as admin@example.com") });
});
