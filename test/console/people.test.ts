import { once } from "node:events";
import { createServer } from "node:net";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { remove } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { startIdentityProvider } from "../support/identity-provider.ts";
import { afterMinutes, linkIn, startMailServer } from "../support/mail.ts";
import { bareClient } from "../support/mcp.ts";
import { Host } from "../support/oauth.ts";
import { useServer } from "../support/server.ts";
import { createTask } from "../support/work.ts";
import { accessFaults, button, field, link, pathOf, region, sees, sendDialog, useConsole } from "./visit.ts";

/** Links must lead to the server, so its port has to be known before it starts. */
async function freePort() {
  const probe = createServer();
  await once(probe.listen(0, "127.0.0.1"), "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

describe.skipIf(noBrowser)("invitations, resets and single sign-on", async () => {
  const [smtp, idp, port] = [await startMailServer(), await startIdentityProvider(), await freePort()];
  const url = `http://127.0.0.1:${port}`;
  const arp = useServer({
    ...smtp.env,
    ...idp.env,
    PORT: `${port}`,
    ARP_PUBLIC_URL: url,
    ARP_OIDC_DOMAINS: "acme.example",
  });
  const plain = useServer();
  const visit = useConsole({ mayLeaveTo: idp.issuer });
  beforeAll(() => idp.register(`${url}/login/callback`));
  afterAll(() => Promise.all([smtp.stop(), idp.stop()]));

  const signedIn = (page) => page.locator(".shell").waitFor();
  const alertOf = (page) => page.getByRole("alert").textContent();

  async function choosePassword(page, password) {
    await field(page, "New password").fill(password);
    await button(page, "Set password").click();
    await signedIn(page);
  }

  async function atProvider(page, account) {
    await field(page, "Account").fill(account);
    await button(page, "Continue").click();
  }

  async function signOn(path, account, claims) {
    idp.accounts[account] = { email_verified: true, ...claims };
    const page = await visit(arp.anonymous, path);
    await link(page, "single sign-on").click();
    await atProvider(page, account);
    return page;
  }

  test("an admin invites a colleague by mail, who chooses a password, and the link then works no more", async () => {
    const admin = await visit(arp.admin, "/admin/users");
    await sendDialog(admin, "Invite", { Email: "ann@example.com", Name: "Ann" }, "Create invitation");
    await sees(admin, "It is being mailed to ann@example.com");
    const address = linkIn(await smtp.to({ email: "ann@example.com" }));
    await sees(region(admin, "Link"), address);

    const page = await visit(arp.anonymous, address);
    await sees(page, "For ann@example.com");
    expect(await accessFaults(page)).toEqual([]);
    await choosePassword(page, "her own choice");
    expect(pathOf(page)).toBe("/");
    expect((await arp.admin.get("{ users { roles { name } } }")).at(-1).roles).toEqual([{ name: "user" }]);
    await page.goto(address);
    expect(await alertOf(page)).toMatch(/has been used/);
  });

  test("without mail, a link is copied, and sets its own user's password whoever is signed in", async () => {
    await plain.user({ name: "Bo", email: "bo@example.com" });
    const page = await visit(plain.admin, "/admin/users");
    await sendDialog(page, "Password link for Bo", {}, "Create link");
    await sees(page, "This server sends no mail");
    await page.goto(await region(page, "Link").locator("pre").textContent());
    await choosePassword(page, "his own choice");
    await page.goto("/account");
    await sees(page.getByRole("main"), "bo@example.com");
    await page.goto("/login/forgot");
    await sees(page, "Ask an admin for a link");
  });

  test("a forgotten password is reset by mail, but not after an hour", async () => {
    const cy = await arp.user();
    const page = await visit(arp.anonymous);
    for (const number of [1, 2]) {
      await link(page, number === 1 ? "Forgot your password?" : "Get a new link").click();
      await button(page, "Send reset link").waitFor();
      await field(page, "Email").fill(cy.email);
      await button(page, "Send reset link").click();
      await sees(page, "a link is on its way");
      const address = linkIn(await smtp.to(cy, number));
      await expect.poll(() => arp.sql('SELECT FROM password_links WHERE "mailAt" IS NOT NULL')).toEqual([]);
      if (number === 1) afterMinutes(arp, 61);
      await page.goto(address);
      if (number === 1) expect(await alertOf(page)).toMatch(/has expired/);
    }
    await choosePassword(page, "remembered this time");
  });

  test("a person turns mail off on their account's page", async () => {
    const di = await arp.user();
    const page = await visit(di, "/account");
    await sees(page, "after 5 minutes");
    await button(page, "Turn off mail").click();
    await button(page, "Turn on mail").waitFor();
    expect(await di.get("{ mailNotifications { enabled } }")).toEqual({ enabled: false });
  });

  test("single sign-on leads back to the page that was asked for, and its code cannot be used again", async () => {
    const task = await createTask(arp.admin, { title: "Come back here" });
    idp.accounts.eve = { email: "eve@acme.example", email_verified: true };
    const page = await visit(arp.anonymous, `/tasks/${task.id}?from=mail#end`);
    const urls = [];
    page.on("request", (request) => urls.push(request.url()));
    await link(page, "single sign-on").waitFor();
    expect(await accessFaults(page)).toEqual([]);
    await link(page, "single sign-on").click();
    await atProvider(page, "eve");
    await sees(page, "Come back here");
    expect(pathOf(page)).toBe(`/tasks/${task.id}?from=mail#end`);
    expect(urls.join()).not.toContain(await page.evaluate(() => localStorage.getItem("arp.token")));

    const other = await visit(
      arp.anonymous,
      urls.find((each) => each.startsWith(`${url}/login/callback`)),
    );
    expect(await alertOf(other)).toMatch(/was not started in this tab/);
  });

  test("single sign-on leads back to a host's consent page, and the host then acts as that person", async () => {
    const host = await Host.registered(url, { redirect_uris: [`${url}/healthz`] });
    const page = await signOn(`/oauth/authorize?${host.query()}`, "hal", { email: "hal@acme.example" });
    await sees(page, "Connect Test host to ARP?");
    await button(page, "Allow").click();
    await page.waitForURL(/healthz\?/);
    const tokens = await host.redeem(new URL(page.url()).searchParams.get("code"));
    const client = await bareClient(host.holding(tokens));
    expect(await client.query("{ me { email } }")).toEqual({ me: { email: "hal@acme.example" } });
  });

  test("single sign-on leads to no other site", async () => {
    idp.accounts.fay = { email: "fay@acme.example", email_verified: true };
    const page = await visit(arp.anonymous);
    const { host } = new URL(idp.issuer);
    for (const [index, to] of [idp.issuer, `//${host}`, `/\\${host}`, "javascript:alert(1)"].entries()) {
      await page.goto(`/login/start?${new URLSearchParams({ to })}`, { waitUntil: "commit" });
      if (index === 0) await atProvider(page, "fay");
      await signedIn(page);
      expect(page.url()).toBe(`${url}/`);
    }
  });

  test("an unverified email and a deleted user are told why they are not let in, and can try another account", async () => {
    const gil = await arp.user({ email: "gil@acme.example" });
    const unverified = await signOn("/", "gil", { email: gil.email, email_verified: false });
    expect(await alertOf(unverified)).toMatch(/has not verified "gil@acme.example"/);
    expect(await accessFaults(unverified)).toEqual([]);

    await signedIn(await signOn("/", "gil", { email: gil.email }));
    await arp.admin.get(...remove("User", gil.id));
    const deleted = await signOn("/account", "gil", { email: gil.email });
    expect(await alertOf(deleted)).toMatch(/has been deleted/);
    await link(deleted, "Try another account").click();
    await atProvider(deleted, "gil");
    await link(deleted, "Back to sign-in").click();
    await button(deleted, "Sign in").waitFor();
    expect(pathOf(deleted)).toBe("/account");
  });
});
