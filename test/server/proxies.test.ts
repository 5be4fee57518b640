import { expect, onTestFinished, test } from "vitest";
import { readSettings } from "../../src/server/settings.ts";
import { clientAddressOf, noteClientAddress } from "../../src/transports/http/proxies.ts";
import { outcome, PASSWORD, signIn } from "../support/actor.ts";
import { bareClient } from "../support/mcp.ts";
import { startTestServer, useServer } from "../support/server.ts";
import { connectSocket } from "../support/websocket.ts";

const arp = useServer({ ARP_TRUST_PROXY: "true" });
const login = (email, password) => `mutation { login(email: "${email}", password: "${password}") { token } }`;
const from = (addresses) => ({ "x-forwarded-for": addresses });

test.each([
  ["false", "192.0.2.1", "10.0.0.1"],
  ["true", "203.0.113.9, 192.0.2.1", "192.0.2.1"],
  ["TRUE", "192.0.2.1:5123", "192.0.2.1"],
  ["1", "[2001:db8::1]:5123", "2001:db8::1"],
  ["true", "anything", "10.0.0.1"],
  ["2", "203.0.113.9, 192.0.2.1, 198.51.100.1", "192.0.2.1"],
  ["10.0.0.0/8, 198.51.100.1", "203.0.113.9, 192.0.2.1, 198.51.100.1", "192.0.2.1"],
  ["private", "192.0.2.1, 192.168.1.1", "192.0.2.1"],
  ["loopback", "192.0.2.1", "10.0.0.1"],
])("with ARP_TRUST_PROXY=%s, a request that 10.0.0.1 forwards for %s is from %s", (setting, header, address) => {
  const req = { socket: { remoteAddress: "10.0.0.1" }, headers: from(header) };
  noteClientAddress(req, readSettings({ ARP_TRUST_PROXY: setting }).ARP_TRUST_PROXY);
  expect(clientAddressOf(req)).toBe(address);
});

test.each(["nginx", "10.0.1", "10.0.0.0/33", "-1", ","])("ARP_TRUST_PROXY=%s stops the start", (setting) => {
  expect(() => readSettings({ ARP_TRUST_PROXY: setting })).toThrow("ARP_TRUST_PROXY must be true, a number of proxies");
});

test("guesses from one network count together on all servers and transports, whatever the client writes", async () => {
  const other = await startTestServer({ DATABASE_URL: arp.databaseUrl, ARP_TRUST_PROXY: "loopback" });
  onTestFinished(other.stop);
  const { email } = await arp.user();
  for (let n = 0; n < 10; n++) {
    const answer = await (n % 2 ? arp : other).anonymous.send(
      login(email, "no"),
      {},
      from(`10.0.0.${n}, 2001:db8::${n}`),
    );
    expect(outcome(answer)).toBe("UNAUTHENTICATED");
  }
  const [right, guesser] = [login(email, PASSWORD), from("2001:db8::abc")];
  expect(outcome(await other.anonymous.send(right, {}, guesser))).toBe("RATE_LIMITED");
  expect(outcome(await connectSocket(arp.anonymous, { headers: guesser }).send(right))).toBe("RATE_LIMITED");
  const mcp = await bareClient(arp.admin);
  await mcp.post(
    { id: "x", method: "tools/call", params: { name: "mutate", arguments: { mutation: right } } },
    guesser,
  );
  expect((await mcp.messages.find(({ id }) => id === "x")).result.content[0].text).toContain(
    "10 failed logins a minute",
  );
  expect(outcome(await arp.anonymous.send(right, {}, from("2001:db8:1::1")))).toBe("ok");
});

test("a sign-in that is ended on one server loses its socket on another", async () => {
  const other = await startTestServer({ DATABASE_URL: arp.databaseUrl });
  onTestFinished(other.stop);
  const user = await arp.user();
  const elsewhere = await signIn(other.url, user.email);
  const socket = connectSocket(elsewhere);
  await socket.send("{ me { id } }");
  const [, { id }] = await user.get("{ signIns { id } }");
  await user.get(`mutation { endSignIn(id: ${id}) }`);
  expect((await socket.closed).code).toBe(4403);
});
