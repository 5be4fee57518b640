import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { useCappedServer } from "./stage.ts";

const arp = useCappedServer(() => {});

const KIB = 1024;
const REDIRECTS = Array.from({ length: 10 }, (_, n) => `https://app.example/${n}`.padEnd(2000, "x"));

/** Sends 300 at once, each with the most that is kept and a name that fills it up to `bytes`. Counts the answers. */
async function registerMany(bytes) {
  const metadata = (name) => JSON.stringify({ redirect_uris: REDIRECTS, client_name: name });
  const body = metadata("n".repeat(bytes - metadata("").length));
  const counts = {};
  const register = async () => {
    const response = await fetch(`${arp.admin.url}/oauth/register`, { method: "POST", body });
    const { error_description: why = "" } = await response.json();
    const answer = response.status === 413 ? why : response.status;
    counts[answer] = (counts[answer] ?? 0) + 1;
  };
  await Promise.all(Array.from({ length: 300 }, register));
  return counts;
}

test("of 300 registrations of the largest size, 60 pass and the others are told to wait, while a user is served", async () => {
  // On a slow machine the minute would end midway.
  await arp.admin.query(`
    CREATE FUNCTION never_ends() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW."endsAt" = now() + '1 day'; RETURN NEW; END $$;
    CREATE TRIGGER never_ends BEFORE INSERT ON throttles FOR EACH ROW EXECUTE FUNCTION never_ends()`);
  expect((await arp.bystander.during(() => registerMany(64 * KIB))).outcome).toEqual({ 201: 60, 429: 240 });
  expect(await arp.admin.query("SELECT count(*)::int FROM oauth_clients")).toEqual([{ count: 60 }]);
});

test("300 registrations of one byte more are all refused by name", async () => {
  expect((await arp.bystander.during(() => registerMany(64 * KIB + 1))).outcome).toEqual({
    "the request body is over the limit of 64 KiB (65536 bytes)": 300,
  });
});

test.each([
  ["POST /oauth/register", 413],
  ["POST /query", 413],
  ["POST /hooks/1", 413],
  ["POST /mcp", 401],
  ["POST /nowhere", 404],
])("a client that wants its connection closed can finish sending %s after the refusal", async (line, status) => {
  const { host, hostname, port } = new URL(arp.admin.url);
  const body = Buffer.alloc(8 * KIB * KIB, " ");
  const socket = connect({ host: hostname, port, allowHalfOpen: true });
  onTestFinished(() => socket.destroy());
  socket.write(
    `${line} HTTP/1.1\r\nhost: ${host}\r\nconnection: close\r\ncontent-type: application/json\r\ncontent-length: ${body.length}\r\n\r\n`,
  );
  expect(String(await once(socket, "data"))).toMatch(`HTTP/1.1 ${status} `);
  socket.end(body).resume();
  expect(await once(socket, "close")).toEqual([false]);
});
