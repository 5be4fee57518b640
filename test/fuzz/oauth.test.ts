import fc from "fast-check";
import { expect, test } from "vitest";
import { isRegistered, issuerNamedBy, redirectProblem } from "../../src/core/hosts/addresses.ts";
import { Host, REDIRECT, register } from "../support/oauth.ts";
import { useServer } from "../support/server.ts";
import { damaged, holds, textOf } from "./seeded.ts";

const URI_PIECES = [..."/\\@:?#.%[] \t\n\0é", "..", "%2f", ":80", "evil.example", "localhost"];
const withoutPort = (uri) => Object.assign(new URL(uri), { port: "" }).href;

test("a redirect URI counts as registered only where it leads to the same place, but for a loopback port", () => {
  const registered = [REDIRECT, "http://[::1]/cb", "http://localhost:1", "https://app.example/cb?a=1", "app://host/cb"];
  const cases = registered.map((uri) => fc.tuple(fc.constant(uri), damaged(fc.constant(uri), URI_PIECES)));
  return holds(3000, fc.oneof(...cases), ([uri, sent]) => {
    if (!isRegistered(sent, [uri])) return expect(sent).not.toBe(uri);
    if (uri.startsWith("http:")) expect(withoutPort(sent)).toBe(withoutPort(uri));
    else expect(sent).toBe(uri);
  });
});

test("no redirect URI is taken that a browser would run, or send in the clear to another machine", () => {
  const uris = fc.constantFrom("javascript:go()", "DATA:text/html,x", "http://localhost/cb", "http://127.0.0.1:1/cb");
  return holds(2000, damaged(uris, URI_PIECES), (uri) => {
    if (redirectProblem(uri)) return;
    const { protocol, hostname } = new URL(uri);
    expect(["javascript:", "data:"]).not.toContain(protocol);
    if (protocol === "http:") expect(hostname).toMatch(/^(localhost|127(\.\d+){3})$/);
  });
});

test("a resource names this server or none", () =>
  holds(2000, damaged(fc.constant("https://arp.example/team/mcp"), URI_PIECES), (resource) =>
    expect([null, "https://arp.example/team"]).toContain(issuerNamedBy(resource, "https://arp.example/team")),
  ));

const arp = useServer();
// No piece makes an https URL, so no client_id sends the server to fetch a document.
const PIECES = [...' &=%+"<\\\n\0é😀\ud800', "%00", "%ff", "a", "__proto__", "x".repeat(3000)];
const odd = textOf(PIECES, 3);

test("whatever a registration holds, it is accepted or gets one of OAuth's errors", () => {
  const fields = fc.constantFrom(
    "client_name",
    "redirect_uris",
    "grant_types",
    "response_types",
    "token_endpoint_auth_method",
  );
  const values = fc.oneof(
    odd,
    fc.array(damaged(fc.constant(REDIRECT), PIECES), { maxLength: 2 }),
    fc.jsonValue({ maxDepth: 1 }),
  );
  return holds(60, fields, values, async (field, value) => {
    const { status, error } = await register(arp.url, { [field]: value });
    expect(`${status} ${error}`).toMatch(/^(201 undefined|400 invalid_(client_metadata|redirect_uri|request))$/);
  });
});

test("whatever a parameter of an authorization holds, the browser goes nowhere but back to the host, with its state", async () => {
  const host = await Host.registered(arp.url);
  await holds(120, fc.constantFrom(...host.query().keys(), "scope"), odd, async (name, value) => {
    const response = await host.authorize({ [name]: value });
    await response.arrayBuffer();
    expect([200, 302, 400, 431]).toContain(response.status);
    if (response.status !== 302) return;
    const { origin, pathname, searchParams } = new URL(response.headers.get("location"));
    expect(origin + pathname).toBe(REDIRECT);
    expect(searchParams.get("state") ?? "").toBe(host.query({ [name]: value }).get("state"));
  });
});

test("a damaged request for tokens gets none, and one of OAuth's errors", async () => {
  const host = await Host.registered(arp.url, { token_endpoint_auth_method: "client_secret_post" });
  const { refresh_token } = await host.redeem(await host.code(arp.admin));
  const names = ["grant_type", "client_id", "client_secret", "code", "code_verifier", "redirect_uri", "refresh_token"];
  await holds(70, fc.constantFrom(...names), odd, fc.boolean(), async (name, added, isAfter) => {
    fc.pre(added !== "");
    const whole =
      name === "refresh_token"
        ? { grant_type: "refresh_token", refresh_token }
        : {
            grant_type: "authorization_code",
            code: await host.code(arp.admin),
            code_verifier: host.verifier,
            redirect_uri: REDIRECT,
          };
    const value = { ...host.client, ...whole }[name];
    const { status, error } = await host.post("/oauth/token", {
      ...whole,
      [name]: isAfter ? value + added : added + value,
    });
    expect(`${status} ${error}`).toMatch(/^40[01] (invalid_(request|client|grant)|unsupported_grant_type)$/);
  });
});
