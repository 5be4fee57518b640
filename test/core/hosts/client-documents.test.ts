import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:https";
import tls from "node:tls";
import { expect, onTestFinished, test, vi } from "vitest";
import { Host, REDIRECT } from "../../support/oauth.ts";
import { startTestServer, useServer } from "../../support/server.ts";

const arp = useServer({ ARP_WEBHOOK_ALLOW_PRIVATE: "true" });

const REQUEST =
  "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=host -addext subjectAltName=IP:127.0.0.1 -keyout -";
const PEM = execFileSync("openssl", REQUEST.split(" "), { stdio: ["ignore", "pipe", "ignore"] });

/** A site whose certificate this process trusts for the test. `answer` gets the response and a good document. */
async function publish(answer = (res, document) => res.end(JSON.stringify(document))) {
  const { connect } = tls;
  vi.spyOn(tls, "connect").mockImplementation((options, ...rest) => connect({ ...options, ca: PEM }, ...rest));
  const site = { connections: 0 };
  const server = createServer({ key: PEM, cert: PEM }, (_, res) => answer(res, site.document)).listen(0, "127.0.0.1");
  server.on("connection", () => site.connections++);
  onTestFinished(() => void server.close());
  await once(server, "listening");
  const client_id = `https://127.0.0.1:${server.address().port}/client.json`;
  site.document = { client_id, client_name: "Published host", redirect_uris: [REDIRECT] };
  return Object.assign(site, { host: new Host(arp.url, site.document) });
}

const altered = (changes) => (res, document) => res.end(JSON.stringify({ ...document, ...changes }));

test("a host with a metadata document needs no registration, and the document is fetched once", async () => {
  const site = await publish();
  const { host } = site;
  const publisher = new URL(site.document.client_id).host;
  expect(await host.consent(arp.admin)).toMatchObject({ name: "Published host", publisher });
  expect((await host.refresh(await host.redeem(await host.code(arp.admin)))).status).toBe(200);
  expect((await host.authorize({ redirect_uri: "https://other.example/" })).status).toBe(400);
  expect(site.connections).toBe(1);
});

test("a document that forbids caching is fetched each time", async () => {
  const site = await publish((res, document) =>
    res.setHeader("cache-control", "no-store").end(JSON.stringify(document)),
  );
  await site.host.consent(arp.admin);
  await site.host.consent(arp.admin);
  expect(site.connections).toBe(2);
});

test.each([
  ["its client_id is not its own URL", altered({ client_id: "https://other.example/client.json" })],
  ["it has no client_name", altered({ client_name: undefined })],
  ['must be "none"', altered({ token_endpoint_auth_method: "client_secret_post" })],
  ["must be https, http on localhost", altered({ redirect_uris: ["http://other.example/"] })],
  ["larger than 16 KiB", altered({ padding: "x".repeat(17_000) })],
  ["it is not JSON", (res) => res.end("<html>")],
  ["its server answered 302", (res) => res.writeHead(302, { location: "/moved.json" }).end()],
])("a document is refused where %s", async (reason, answer) => {
  const { host } = await publish(answer);
  expect((await host.consent(arp.admin)).errors[0].message).toContain(reason);
});

test("nothing is fetched from a private address unless webhooks may go there, and nothing without TLS", async () => {
  const strict = await startTestServer();
  onTestFinished(strict.stop);
  const site = await publish();
  const id = site.document.client_id;
  const pageOf = async ({ url }, client_id) => (await new Host(url, site.document).authorize({ client_id })).text();
  for (const each of [id, id.replace("127.0.0.1", "localhost")])
    expect(await pageOf(strict, each)).toContain("ARP_WEBHOOK_ALLOW_PRIVATE=true allows those");
  for (const each of [id.replace("https", "http"), id.replace("client.json", ""), id.replace("client.json", "a/../b")])
    expect(await pageOf(arp, each)).toContain("must be https, with a path");
  expect(site.connections).toBe(0);
});
