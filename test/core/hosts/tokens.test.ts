import { expect, onTestFinished, test, vi } from "vitest";
import { PASSWORD, remove, SIGNED_OUT, update } from "../../support/actor.ts";
import { bareClient, callMcp, currentClient, eventsOf, uriOf } from "../../support/mcp.ts";
import { connectHost, Host, REDIRECT } from "../../support/oauth.ts";
import { startTestServer, useServer } from "../../support/server.ts";
import { connectSocket } from "../../support/websocket.ts";
import { sendMessage } from "../../support/work.ts";

const arp = useServer();
const INVALID_GRANT = { status: 400, error: "invalid_grant" };
const INITIALIZE = { id: 1, method: "initialize", params: { protocolVersion: "2025-11-25" } };
const HOUR_MS = 3_600_000;

const statusOf = async (actor) => (await callMcp(actor, { body: INITIALIZE })).status;

const realNow = Date.now;
const setClockAhead = (hours) => vi.spyOn(Date, "now").mockImplementation(() => realNow() + hours * HOUR_MS);

test("an access token lasts an hour, and works on MCP alone", async () => {
  const connected = await connectHost(arp.admin);
  expect(connected).toMatchObject({ token_type: "Bearer", expires_in: expect.closeTo(3600, -2) });
  expect(await (await currentClient(connected)).query("{ me { id } }")).toEqual({ me: { id: "1" } });
  expect(await connected.refusal("{ me { id } }")).toEqual(SIGNED_OUT);
  expect((await connectSocket(connected).closed).code).toBe(4403);
  expect(await statusOf(connected.with({ token: connected.refresh_token }))).toBe(401);
  expect(await connected.host.refresh({ refresh_token: connected.token })).toMatchObject(INVALID_GRANT);
  setClockAhead(1);
  const { headers } = await callMcp(connected, { body: INITIALIZE });
  expect(headers.get("www-authenticate")).toMatch(/^Bearer resource_metadata=".+", error="invalid_token"$/);
});

test("a token for one address is refused at another", async () => {
  const elsewhere = await startTestServer({ DATABASE_URL: arp.databaseUrl, ARP_PUBLIC_URL: "https://arp.example.com" });
  onTestFinished(elsewhere.stop);
  const connected = await connectHost(arp.admin);
  expect(await statusOf(connected.with({ url: elsewhere.url }))).toBe(401);
  expect((await connected.host.refresh(connected, { resource: "https://other.example/mcp" })).error).toBe(
    "invalid_target",
  );
  expect((await connected.host.refresh(connected, { resource: `${arp.url}/mcp` })).status).toBe(200);
});

test("a code that is used again is refused, and with its verifier ends what it gave", async () => {
  const host = await Host.registered(arp.url);
  const code = await host.code(arp.admin);
  const first = host.holding(await host.redeem(code));
  expect(await host.redeem(code, { code_verifier: "x".repeat(43) })).toMatchObject(INVALID_GRANT);
  expect(await statusOf(first)).toBe(200);
  expect(await host.redeem(code)).toMatchObject(INVALID_GRANT);
  expect(await statusOf(first)).toBe(401);
  expect(await host.refresh(first)).toMatchObject(INVALID_GRANT);
});

test.each([
  ["a wrong verifier", { code_verifier: "x".repeat(43) }],
  ["a verifier that is too short", { code_verifier: "wrong" }],
  ["no verifier", { code_verifier: undefined }],
  ["another redirect", { redirect_uri: "http://127.0.0.1:4001/callback" }],
  ["another client", { client_id: "arp-cli" }],
])("a code with %s is refused", async (_, changes) => {
  const host = await Host.registered(arp.url);
  expect(await host.redeem(await host.code(arp.admin), changes)).toMatchObject(INVALID_GRANT);
});

test("a code expires, and of several uses at once one counts", async () => {
  const host = await Host.registered(arp.url);
  const [late, code] = [await host.code(arp.admin), await host.code(arp.admin)];
  const answers = await Promise.all([1, 2, 3].map(() => host.redeem(code)));
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 400, 400]);
  await arp.sql(`UPDATE oauth_codes SET "expiresAt" = "expiresAt" - interval '5 minutes'`);
  expect(await host.redeem(late)).toMatchObject(INVALID_GRANT);
});

test("a client that was given a secret must show it, in the form or as Basic", async () => {
  const host = await Host.registered(arp.url, { token_endpoint_auth_method: "client_secret_basic" });
  const code = await host.code(arp.admin);
  for (const client_secret of [undefined, "wrong"])
    expect(await host.redeem(code, { client_secret })).toMatchObject({ status: 401, error: "invalid_client" });
  const authorization = `Basic ${btoa(`${host.client.client_id}:${host.client.client_secret}`)}`;
  const tokens = await host.redeem(code, { client_id: undefined, client_secret: undefined }, { authorization });
  expect((await host.refresh(tokens, { client_secret: undefined })).status).toBe(401);
  expect((await host.refresh(tokens)).status).toBe(200);
  expect((await host.post("/oauth/token", { grant_type: "password" })).error).toBe("unsupported_grant_type");
});

test("a refresh token works once, and its replay ends the grant", async () => {
  const first = await connectHost(arp.admin);
  const { host } = first;
  expect(await host.refresh(first, { client_id: "arp-cli" })).toMatchObject(INVALID_GRANT);
  const second = host.holding(await host.refresh(await host.refresh(first)));
  expect(await statusOf(second)).toBe(200);
  expect(await host.refresh(first)).toMatchObject(INVALID_GRANT);
  expect(await statusOf(second)).toBe(401);
  expect(await host.refresh(second)).toMatchObject(INVALID_GRANT);
});

test.each([
  ["revoking its refresh token", (_, { host, refresh_token }) => host.post("/oauth/revoke", { token: refresh_token })],
  ["revoking its access token", (_, { host, token }) => host.post("/oauth/revoke", { token })],
  ["deleting its user", (user) => arp.admin.get(...remove("User", user.id))],
  ["a new password", (user) => arp.admin.get(...update("User", user.id, { password: PASSWORD }))],
  [
    "endSignIn",
    async (user) => user.get("mutation($id: ID!) { endSignIn(id: $id) }", (await user.get("{ signIns { id } }"))[1]),
  ],
])("%s ends a host's tokens and its open stream", async (_, end) => {
  const user = await arp.user();
  const connected = await connectHost(user);
  const stream = await bareClient(connected);
  await end(user, connected);
  await stream.closed;
  expect(await statusOf(connected)).toBe(401);
  expect(await connected.host.refresh(connected)).toMatchObject(INVALID_GRANT);
});

test("a code is refused once its user is deleted", async () => {
  const [user, host] = [await arp.user(), await Host.registered(arp.url)];
  const code = await host.code(user);
  await arp.admin.get(...remove("User", user.id));
  expect(await host.redeem(code)).toMatchObject(INVALID_GRANT);
});

test("a client revokes no other's token, and an unknown one is no error", async () => {
  const [connected, other] = [await connectHost(arp.admin), await Host.registered(arp.url)];
  expect(await other.post("/oauth/revoke", { token: connected.token })).toMatchObject(INVALID_GRANT);
  expect(await other.post("/oauth/revoke", { token: "unknown" })).toEqual({ status: 200 });
  expect(await statusOf(connected)).toBe(200);
});

test("the command line's token can be revoked too", async () => {
  const host = new Host(arp.url, { client_id: "arp-cli", redirect_uris: [REDIRECT] });
  const signedIn = host.holding(await host.redeem(await host.code(arp.admin)));
  expect(await signedIn.get("{ me { id } }")).toEqual({ id: "1" });
  await host.post("/oauth/revoke", { token: signedIn.token });
  expect(await signedIn.refusal("{ me { id } }")).toEqual(SIGNED_OUT);
});

test("a session's stream ends with its token, and after a refresh it gets what it missed", async () => {
  const user = await arp.user();
  const first = await connectHost(user);
  const headers = { "mcp-session-id": (await callMcp(first, { body: INITIALIZE })).headers.get("mcp-session-id") };
  await callMcp(first, {
    headers,
    body: { id: 2, method: "resources/subscribe", params: { uri: uriOf("messageAdded") } },
  });
  const timers = vi.spyOn(globalThis, "setTimeout");
  const stream = eventsOf(await callMcp(first, { method: "GET", headers }));
  setClockAhead(1);
  const [expire] = timers.mock.calls.find(([, ms]) => ms > HOUR_MS * 0.9 && ms <= HOUR_MS);
  expire();
  expect(JSON.stringify(await stream.next())).toContain("the access token has expired");
  await stream.closed;

  await sendMessage(arp.admin, [user], "meanwhile");
  expect((await callMcp(first, { method: "GET", headers })).status).toBe(401);
  const second = first.host.holding(await first.host.refresh(first));
  const resumed = eventsOf(await callMcp(second, { method: "GET", headers }));
  expect(JSON.stringify(await resumed.next())).toContain("meanwhile");
});

test("an SSE stream takes on a refreshed token, and tells nothing to one that has expired", async () => {
  const user = await arp.user();
  const first = await connectHost(user);
  const stream = await bareClient(first);
  await stream.subscribe("messageAdded");
  const ping = async ({ headers }) => (await stream.post({ id: 0, method: "ping" }, headers)).status;
  setClockAhead(1);
  expect(await ping(first)).toBe(401);
  expect(await ping(first.host.holding(await first.host.refresh(first)))).toBe(202);
  expect(await stream.query("{ me { id } }")).toEqual({ me: { id: user.id } });
  await sendMessage(arp.admin, [user], "in time");
  expect((await stream.records.next()).content).toBe("in time");

  setClockAhead(2);
  await sendMessage(arp.admin, [user], "too late");
  await stream.closed;
  expect(JSON.stringify(stream.messages.items)).not.toContain("too late");
  expect(JSON.stringify(stream.messages.items.at(-1))).toContain("the access token has expired");
});
