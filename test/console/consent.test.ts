import { once } from "node:events";
import { createServer } from "node:http";
import * as current from "@modelcontextprotocol/client";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { addService } from "../privacy/stage.ts";
import { PASSWORD, remove, SIGNED_OUT } from "../support/actor.ts";
import { noBrowser } from "../support/browser.ts";
import { Cli } from "../support/cli.ts";
import { currentClient, sdkClient } from "../support/mcp.ts";
import { connectHost, Host, providerFor } from "../support/oauth.ts";
import { useServer } from "../support/server.ts";
import { accessFaults, button, field, region, sees, sendDialog, useConsole } from "./visit.ts";

/** Where a host on this machine waits for the browser. */
async function listenForAnswer() {
  const server = createServer((_, res) => res.end("done")).listen(0, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const url = `http://127.0.0.1:${server.address().port}/callback`;
  return { url, answer: once(server, "request").then(([req]) => new URL(req.url, url).searchParams) };
}

describe.skipIf(noBrowser)("connecting through the browser", () => {
  const arp = useServer();
  const visit = useConsole({ mayLeaveTo: "http://127.0.0.1:" });

  test.each([
    [
      2,
      "127.0.0.1",
      "/mcp",
      current.StreamableHTTPClientTransport,
      (transport) => currentClient({}, { mode: "auto", transport }),
    ],
    [1, "localhost", "/mcp?tools=documents", StreamableHTTPClientTransport, (transport) => sdkClient({}, transport)],
  ])(
    "the official client %i goes from %s%s through consent to a tool call and a refresh",
    async (version, name, path, Transport, connect) => {
      const [person, agent] = [await arp.user({ roles: ["admin"] }), await arp.agent()];
      const service = await addService(person, { visibility: "OPEN" });
      const url = arp.url.replace("127.0.0.1", name);
      const callback = await listenForAnswer();
      let address = "";
      const authProvider = providerFor(callback.url, ({ href }) => {
        address = href;
      });
      const transport = () => new Transport(new URL(url + path), { authProvider });
      const first = transport();
      await expect(connect(first)).rejects.toThrow(/unauthorized/i);

      const page = await visit({ url }, address);
      await field(page, "Email").fill(person.email);
      await field(page, "Password").fill(PASSWORD);
      await button(page, "Sign in").click();
      await sees(page, "Connect Desk <b>Helper</b> to ARP?");
      await sees(page, callback.url);
      await field(page, "Acts as").selectOption(agent.id);
      await field(page, "Service").selectOption(service.id);
      expect(await accessFaults(page)).toEqual([]);
      await button(page, "Allow").click();
      const answer = await callback.answer;
      await first.finishAuth(version === 2 ? answer : answer.get("code"));

      const client = await connect(transport());
      const expected = { me: { id: agent.id }, services: [{ id: service.id }] };
      expect(await client.query("{ me { id } services { id } }")).toEqual(expected);
      const before = authProvider.kept.tokens;
      const now = Date.now;
      vi.spyOn(Date, "now").mockImplementation(() => now() + 3_600_000);
      expect(await client.query("{ me { id } services { id } }")).toEqual(expected);
      expect(authProvider.kept.tokens.refresh_token).not.toBe(before.refresh_token);
    },
  );

  test("the official client is refused a used code, a wrong verifier, another redirect, a replayed refresh token and a deleted user", async () => {
    const person = await arp.user();
    const metadata = await current.discoverAuthorizationServerMetadata(arp.url);
    const clientMetadata = { client_name: "Test host", redirect_uris: ["http://127.0.0.1/callback"] };
    const clientInformation = await current.registerClient(arp.url, { metadata, clientMetadata });
    const client = { metadata, clientInformation, resource: new URL("/mcp", arp.url) };
    const page = await visit(person, "/healthz");
    const ask = async (redirectUrl) => {
      const { authorizationUrl, codeVerifier } = await current.startAuthorization(arp.url, { ...client, redirectUrl });
      await page.goto(authorizationUrl.href);
      return codeVerifier;
    };
    const consent = async () => {
      const callback = await listenForAnswer();
      const codeVerifier = await ask(callback.url);
      await button(page, "Allow").click();
      await page.waitForURL(`${callback.url}?**`);
      const { code, iss } = Object.fromEntries(await callback.answer);
      const sent = { ...client, authorizationCode: code, iss, codeVerifier, redirectUri: callback.url };
      return (changes = {}) => current.exchangeAuthorization(arp.url, { ...sent, ...changes });
    };
    const refresh = ({ refresh_token: refreshToken }) =>
      current.refreshAuthorization(arp.url, { ...client, refreshToken });
    const isRefused = (attempt) => expect(attempt).rejects.toMatchObject({ code: "invalid_grant" });

    const redeem = await consent();
    await redeem();
    await isRefused(redeem());
    await isRefused((await consent())({ codeVerifier: "x".repeat(43) }));
    await isRefused((await consent())({ redirectUri: "http://127.0.0.1/callback" }));
    await ask("http://127.0.0.1/elsewhere");
    await sees(page, "redirect_uri is not one that the app has registered");

    const first = await (await consent())();
    const second = await refresh(first);
    await isRefused(refresh(first));
    await isRefused(refresh(second));

    const last = await (await consent())();
    const host = await currentClient(person.with({ token: last.access_token }));
    expect(await host.query("{ me { id } }")).toEqual({ me: { id: person.id } });
    await arp.admin.get(...remove("User", person.id));
    await expect(host.query("{ me { id } }")).rejects.toThrow(/authentication required/);
    await isRefused(refresh(last));
  });

  test("Deny tells the host so, and the page cannot be framed", async () => {
    const callback = await listenForAnswer();
    const host = await Host.registered(arp.url, { redirect_uris: [callback.url] });
    expect((await host.authorize()).headers.get("content-security-policy")).toContain("frame-ancestors 'none'");
    const page = await visit(arp.admin, `/oauth/authorize?${host.query()}`);
    await button(page, "Deny").click();
    // Closing a page in the middle of a navigation can hang the browser.
    await sees(page, /^done$/);
    expect((await callback.answer).get("error")).toBe("access_denied");
  });

  test("Account lists sign-ins and connected apps, and ends them", async () => {
    const person = await arp.user();
    const connected = await connectHost(person);
    const page = await visit({ url: arp.url }, "/account");
    await field(page, "Email").fill(person.email);
    await field(page, "Password").fill(PASSWORD);
    await button(page, "Sign in").click();
    await sees(region(page, "Your sign-ins"), "in 1 month");
    await sendDialog(page, "Disconnect Test host", {}, "Disconnect");
    await sees(page, "No connected apps");
    expect((await connected.host.refresh(connected)).error).toBe("invalid_grant");
    await sendDialog(page, "End the sign-in of node", {}, "End sign-in");
    await sees(page, "Sign-in ended");
    expect(await person.refusal("{ me { id } }")).toEqual(SIGNED_OUT);
  });

  test("arp login --browser gives the command line the person's full rights", async () => {
    const [person, cli] = [await arp.user(), new Cli(undefined, { BROWSER: "true" })];
    const login = cli.start(`login --browser --url ${arp.url}`);
    await login.says("response_type=code\n");
    const page = await visit(person, /http:\S+/.exec(login.stderr)[0]);
    await sees(page, "Sign in to the command line?");
    await button(page, "Allow").click();
    await sees(page, "You can close this tab");
    expect(await login.ended).toMatchObject({ code: 0, stdout: `Logged in to ${arp.url} as ${person.email}\n` });
    expect((await cli.json("key create --name laptop")).secret).toMatch(/^arp_/);

    const [other, own] = await cli.json("sign-in list");
    expect(own).toMatchObject({ name: "arp command line", isCurrent: true });
    await cli.json(`sign-in end ${other.id} --yes`);
    expect(await person.refusal("{ me { id } }")).toEqual(SIGNED_OUT);
  });
});
