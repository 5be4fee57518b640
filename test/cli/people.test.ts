import { afterAll, expect, test } from "vitest";
import { ADMIN_EMAIL, SIGNED_OUT, signIn } from "../support/actor.ts";
import { Cli } from "../support/cli.ts";
import { startMailServer } from "../support/mail.ts";
import { startServerProcess } from "../support/process.ts";
import { useServer } from "../support/server.ts";

const smtp = await startMailServer();
const [arp, mailing] = [useServer(), useServer(smtp.env)];
afterAll(() => smtp.stop());

test("an invitation's link is alone on standard output, and sets a password once", async () => {
  const [cli, ann] = [new Cli(arp.admin), new Cli()];
  const { stdout, stderr } = await cli.run("user invite ann@example.com --name Ann");
  expect(stdout).toMatch(new RegExp(`^${arp.url}/login/set-password#token=\\w+\n$`));
  expect(stderr).toMatch(/^Pass this link on to them/);
  const set = ["password", "set", stdout.trim(), "--password-stdin"];
  await ann.json(set, { input: "her own choice\n" });
  const signedIn = await signIn(arp.url, "ann@example.com", "her own choice");
  expect(await signedIn.get("{ me { name roles { name } } }")).toEqual({ name: "Ann", roles: [{ name: "user" }] });
  expect(await ann.error(set, { input: "her own choice\n" })).toMatch(/has been used/);
  expect(await cli.error("user invite ann@example.com")).toMatch(/already in use; `arp user link`/);
  expect(await cli.json("user link ann@example.com")).toMatchObject({ userId: signedIn.id, isMailed: false });
  expect(await cli.json("user unlink ann@example.com")).toMatchObject({ unlinked: false });
});

test("someone who has turned mail off still gets the reset that they ask for", async () => {
  const ann = await mailing.user();
  const cli = new Cli(ann);
  await cli.json("mail off");
  expect(await cli.json("mail")).toEqual({ enabled: false, available: true, delaySeconds: 300 });
  await new Cli().json(`password forgot ${ann.email} --url ${mailing.url}`);
  expect((await smtp.to(ann)).subject).toBe("Reset your ARP password");
});

async function resetPassword(cli, email) {
  const { code, stdout, stderr } = await cli.run(`admin reset-password ${email}`);
  expect({ code, stdout, stderr }).toEqual({ code: 0, stdout: expect.stringMatching(/^\w{24}\n$/), stderr: "" });
  return stdout.trim();
}

test("admin reset-password works on DATABASE_URL, and ends the user's tokens on the running server", async () => {
  const [bo, cli] = [await arp.user(), new Cli(undefined, { DATABASE_URL: arp.databaseUrl })];
  await bo.get("{ me { id } }");
  const password = await resetPassword(cli, bo.email.toUpperCase());
  expect(await bo.refusal("{ me { id } }")).toEqual(SIGNED_OUT);
  expect((await signIn(arp.url, bo.email, password)).id).toBe(bo.id);
  expect(await cli.error("admin reset-password root@example.com")).toBe(
    'no user has the email "root@example.com"; the admins are admin@example.com',
  );
});

test("admin reset-password works on the embedded database, running or stopped, and makes none", async () => {
  const cli = new Cli();
  expect(await cli.error(`admin reset-password ${ADMIN_EMAIL}`)).toMatch(/^there is no database in /);
  const running = await startServerProcess({}, { cwd: cli.home });
  expect((await signIn(running.url, ADMIN_EMAIL, await resetPassword(cli, ADMIN_EMAIL))).id).toBe("1");
  await running.signal("SIGTERM");
  const password = await resetPassword(cli, ADMIN_EMAIL);
  const restarted = await startServerProcess({}, { cwd: cli.home });
  expect((await signIn(restarted.url, ADMIN_EMAIL, password)).id).toBe("1");
});
