import { once } from "node:events";
import { get } from "node:http";
import { json } from "node:stream/consumers";
import { describe, expect, test } from "vitest";
import { callMcp } from "../../support/mcp.ts";
import { connectHost, Host, REDIRECT, register } from "../../support/oauth.ts";
import { useServer } from "../../support/server.ts";

const arp = useServer({ ARP_TRUST_PROXY: "true" });
const RESOURCE = "/.well-known/oauth-protected-resource";
const SERVER = "/.well-known/oauth-authorization-server";

async function askAs({ url }, host, path, headers = {}) {
  const [response] = await once(get(url + path, { headers: { host, ...headers } }), "response");
  return { headers: response.headers, ...(await json(response)) };
}

describe("discovery", () => {
  const proxied = useServer({ ARP_PUBLIC_URL: "https://arp.example.com" });

  test("the 401 leads to the resource's document, and that to the server's", async () => {
    const { status, headers } = await callMcp({ url: arp.url, mcpPath: "/mcp?tools=documents" }, { body: {} });
    const address = `${arp.url}${RESOURCE}/mcp?tools=documents`;
    expect([status, headers.get("www-authenticate")]).toEqual([401, `Bearer resource_metadata="${address}"`]);
    expect(await (await fetch(address)).json()).toMatchObject({
      resource: `${arp.url}/mcp?tools=documents`,
      authorization_servers: [arp.url],
    });
    for (const path of [SERVER, `${SERVER}/mcp`])
      expect(await (await fetch(arp.url + path)).json()).toMatchObject({
        issuer: arp.url,
        code_challenge_methods_supported: ["S256"],
        client_id_metadata_document_supported: true,
      });
    expect((await fetch(`${arp.url}/.well-known/openid-configuration`)).status).toBe(404);
  });

  test("the address is the public one, or else the loopback name that was typed, and never a made-up one", async () => {
    expect((await askAs(arp, "localhost:9090", RESOURCE)).resource).toBe("http://localhost:9090/mcp");
    expect((await askAs(arp, "other.example", SERVER)).issuer).toBe(arp.url);
    expect((await askAs(proxied, "localhost:9090", RESOURCE)).resource).toBe("https://arp.example.com/mcp");
    const { headers } = await askAs(arp, "other.example", "/mcp", { "mcp-session-id": "1" });
    expect(headers["www-authenticate"]).toContain("set ARP_PUBLIC_URL");
  });

  test("a page of any site may discover, register and get tokens, but not consent", async () => {
    const fromSite = async (path) => {
      const { status, headers } = await fetch(arp.url + path, {
        method: "OPTIONS",
        headers: { origin: "https://a.example" },
      });
      return `${status} ${headers.get("access-control-allow-origin")}`;
    };
    for (const path of [`${RESOURCE}/mcp`, SERVER, "/oauth/register", "/oauth/token", "/oauth/revoke"])
      expect(await fromSite(path)).toBe("204 *");
    for (const path of ["/oauth/consent", "/mcp"]) expect(await fromSite(path)).toBe("403 null");
  });
});

describe("registration", () => {
  test.each([
    "https://app.example/cb?x=1",
    "http://localhost/cb",
    "http://[::1]:1/cb",
    "cursor://app/cb",
    "com.example.app:/cb",
  ])("a host may be answered at %s", async (uri) => {
    const host = await Host.registered(arp.url, { redirect_uris: [uri], logo_uri: "none", grant_types: null });
    const { url } = await host.consent(arp.admin, { allow: true });
    expect(url.slice(0, uri.length)).toBe(uri);
    const { code, state, iss } = Object.fromEntries(new URL(url).searchParams);
    expect([state, iss, (await host.redeem(code)).status]).toEqual(["a state", arp.url, 200]);
  });

  test.each([
    "javascript:alert(1)",
    "blob:https://a.example/1",
    "http://app.example/cb",
    "https://a.example/#x",
    "https://a.example@b.example/",
    "https://a.example\\.b.example",
    "/cb",
  ])("a host may not be answered at %s", async (uri) => {
    expect(await register(arp.url, { redirect_uris: [uri] })).toMatchObject({
      status: 400,
      error: "invalid_redirect_uri",
    });
  });

  test.each([
    { client_name: 1 },
    { grant_types: ["client_credentials"] },
    { token_endpoint_auth_method: "private_key_jwt" },
  ])("the metadata %j is refused", async (metadata) => {
    expect(await register(arp.url, metadata)).toMatchObject({ status: 400, error: "invalid_client_metadata" });
  });

  test("a name is one short line", async () => {
    const { client_name } = await register(arp.url, { client_name: `a\0\n\u202e${"b".repeat(200)}` });
    expect(client_name).toBe(`a ${"b".repeat(98)}`);
  });

  test("a flood is throttled, and pushes out only the oldest hosts that nobody has let in", async () => {
    const [approved, waiting] = [await connectHost(arp.admin), await Host.registered(arp.url)];
    await arp.sql(`INSERT INTO oauth_clients (id, name, "redirectUris", "createdAt")
      SELECT n, 'flood', '{}', now() FROM generate_series(1, 1000) AS n`);
    const flooder = { "x-forwarded-for": "192.0.2.1" };
    for (let n = 0; n < 60; n++) await register(arp.url, {}, flooder);
    expect(await register(arp.url, {}, flooder)).toMatchObject({ status: 429, error: "too_many_requests" });
    expect(await arp.sql("SELECT count(*)::int FROM oauth_clients WHERE NOT approved")).toEqual([{ count: 1000 }]);
    expect(await (await waiting.authorize()).text()).toContain("remove the server in the app, and add it again");
    expect((await approved.host.refresh(approved)).status).toBe(200);
    expect((await connectHost(arp.admin)).status).toBe(200);
  });
});

describe("a request for consent", () => {
  test.each([
    { client_id: "unknown" },
    { client_id: "\0" },
    { redirect_uri: "https://other.example/<b>" },
    { redirect_uri: `${REDIRECT}/more` },
    { redirect_uri: "http://localhost:4000/callback" },
  ])("with %j sends the browser nowhere", async (changes) => {
    const host = await Host.registered(arp.url);
    const { status, headers } = await host.authorize(changes);
    expect([status, headers.get("location")]).toEqual([400, null]);
    expect((await host.consent(arp.admin, { allow: false }, changes)).status).toBe(400);
  });

  test.each([
    [{ code_challenge: undefined }, "invalid_request"],
    [{ code_challenge: "short" }, "invalid_request"],
    [{ code_challenge_method: "plain" }, "invalid_request"],
    [{ code_challenge_method: undefined }, "invalid_request"],
    [{ response_type: "token" }, "unsupported_response_type"],
    [{ resource: "https://other.example/mcp" }, "invalid_target"],
    [{ resource: "http://127.0.0.1:1/mcp" }, "invalid_target"],
  ])("with %j tells a local host of %s, and sends nobody to a site unasked", async (changes, error) => {
    const local = await Host.registered(arp.url);
    const { searchParams } = new URL((await local.authorize(changes)).headers.get("location"));
    expect(Object.fromEntries(searchParams)).toMatchObject({ error, state: "a state", iss: arp.url });
    expect((await local.consent(arp.admin, { allow: true }, changes)).status).toBe(400);
    const site = await Host.registered(arp.url, { redirect_uris: ["https://app.example/cb"] });
    expect((await site.authorize(changes)).status).toBe(400);
  });

  test("may use any loopback port, ask for any scope, and leave out what is optional", async () => {
    const host = await Host.registered(arp.url);
    const otherPort = { redirect_uri: "http://127.0.0.1:4001/callback", resource: `${arp.url}/mcp?tools=documents` };
    const bare = { redirect_uri: undefined, resource: undefined, state: undefined, scope: "openid offline_access" };
    for (const changes of [otherPort, bare])
      expect((await host.redeem(await host.code(arp.admin, {}, changes), changes)).status).toBe(200);
  });

  test("is answered under the loopback name that the host knows", async () => {
    const issuer = arp.url.replace("127.0.0.1", "localhost");
    const host = await Host.registered(arp.url);
    const { url } = await host.consent(arp.admin, { allow: false }, { resource: `${issuer}/mcp` });
    expect(Object.fromEntries(new URL(url).searchParams)).toMatchObject({ error: "access_denied", iss: issuer });
  });

  test("is for a person's own sign-in, and not for a key or another host", async () => {
    const host = await Host.registered(arp.url);
    const { secret } = await arp.admin.get('mutation { createApiKey(input: { name: "key" }) { secret } }');
    const statuses = [];
    for (const caller of [arp.anonymous, await connectHost(arp.admin), arp.admin.with({ token: secret })])
      statuses.push((await host.consent(caller, { allow: true })).status);
    expect(statuses).toEqual([401, 401, 403]);
  });
});
