import { describe, expect, onTestFinished, test } from "vitest";
import { findConnectors } from "../../../src/core/connectors/lookup.ts";
import { migrateTo } from "../../../src/db/migrate.ts";
import { addService, editService, eventsOf, withKey } from "../../privacy/stage.ts";
import { create, remove, update } from "../../support/actor.ts";
import { createDatabase } from "../../support/database.ts";
import { addConnector, answering, startApi } from "../../support/http-api.ts";
import { runSql } from "../../support/postgres.ts";
import { startTestServer, useServer } from "../../support/server.ts";

const arp = useServer({ ARP_LOG_LEVEL: "debug" });
const NOWHERE = "http://127.0.0.1:1";
const add = (input, fields) => addConnector(arp.admin, { url: NOWHERE, ...input }, fields);
const edit = ({ id }, input, fields = "url headerNames") => arp.admin.get(...update("Connector", id, input, fields));
const tryOut = ({ id }, { admin } = arp) => admin.get(`mutation { testConnector(id: ${id}) { ok message } }`);
const namesSeenBy = async (actor) => (await actor.get("{ connectors { name } }")).map(({ name }) => name);

test.each([
  [{ name: "a.b" }, "name cannot have a dot"],
  [{ name: "shop " }, "name cannot start or end with a space"],
  [{ url: "shop.example.com/s3cret" }, "url must be an http or https URL"],
  [{ url: "file:///s3cret" }, "url must be an http or https URL"],
  [{ url: `${NOWHERE}/?key=s3cret#1` }, 'url cannot have a "#"'],
  [{ headers: "Authorization: s3cret" }, "headers must be an object"],
  [{ headers: { "Authorization: s3cret": "" } }, "a header's name may hold only"],
  [{ headers: { Authorization: ["s3cret"] } }, 'the value of the header "Authorization" must be a string'],
  [{ headers: { Authorization: "s3cret\nX: y" } }, 'the header "Authorization" holds a line break'],
  [{ headers: { "X-Key": "s3cret", "x-key": "s3cret" } }, 'the header "x-key" is given twice'],
  [{ headers: { Host: "s3cret" } }, 'the header "Host" is the server\'s to set'],
  [{ dailyTokenBudget: -1 }, "dailyTokenBudget cannot be negative"],
  [{ headers: { Authorization: "s3cret" }, kind: undefined }, 'Field "kind" of required type'],
  [{ header: { Authorization: "s3cret" } }, 'Did you mean "headers"'],
])("the input %j is refused, in words that hold no secret", async (input, message) => {
  const { errors } = await arp.admin.send(
    ...create("Connector", { name: "bad", kind: "HTTP", url: NOWHERE, ...input }),
  );
  expect(errors[0].message).toContain(message);
  expect(JSON.stringify([errors, arp.logs])).not.toContain("s3cret");
});

test("secrets reach the other side, and no answer, event or line of the log", async () => {
  const api = await startApi();
  const url = `${api.url.replace("//", "//ann:s3cret%20one@")}/v1?api_key=s3cret2&page=1`;
  const connector = await add({ url, headers: { "X-Key": " s3cret3\n" } }, "id url headerNames");
  const shown = `${api.url.replace("//", "//***@")}/v1?api_key=***&page=1`;
  expect(connector).toMatchObject({ url: shown, headerNames: ["X-Key"] });
  // As a form sends it back.
  await edit(connector, { url: shown });
  expect((await arp.admin.refusal(...update("Connector", connector.id, { url: `${shown}0` }))).message).toContain(
    "write that out again",
  );

  await tryOut(connector);
  expect(await api.requests.next()).toMatchObject({
    url: "/v1?api_key=s3cret2&page=1",
    headers: { authorization: `Basic ${btoa("ann:s3cret one")}`, "x-key": "s3cret3" },
  });
  const events = await eventsOf(arp.admin, "connectors", connector);
  expect(events.map(({ operation }) => operation)).toEqual(["CREATE", "UPDATE"]);
  expect(JSON.stringify([events, arp.logs])).not.toContain("s3cret");
});

test.each([
  ["https://shop.test/a", { url: "https://SHOP.test:443/b" }, ["X-Key"]],
  ["http://shop.test", { url: "https://shop.test" }, ["X-Key"]],
  ["https://shop.test", { url: "http://shop.test" }, []],
  ["https://shop.test", { url: "https://shop.test:8443" }, []],
  ["https://shop.test", { url: "https://shop.test@other.test" }, []],
  ["https://shop.test", { url: "https://other.test", headers: { "X-New": "value" } }, ["X-New"]],
  ["https://shop.test", { model: "other" }, ["X-Key"]],
  ["https://shop.test", { headers: null }, []],
])("at %s, the update %j leaves the headers %j", async (url, input, headerNames) => {
  const connector = await add({ url, headers: { "X-Key": "s3cret" } });
  expect(await edit(connector, input)).toMatchObject({ headerNames });
  const [{ secretHeaders }] = await arp.sql('SELECT "secretHeaders" FROM connectors WHERE id = $1', [connector.id]);
  expect(String(secretHeaders).includes("s3cret")).toBe(headerNames.includes("X-Key"));
});

test("a name is unique within a service, and that service's own is found first", async () => {
  const [ours, theirs] = [await addService(arp.admin), await addService(arp.admin)];
  const [own, common] = [await add({ name: "mail", serviceId: ours.id }), await add({ name: "mail" })];
  await add({ name: "fax", serviceId: ours.id });
  expect(await arp.admin.refusal(...update("Connector", own.id, { serviceId: null }))).toEqual({
    code: "CONFLICT",
    message: 'a connector named "mail" already exists without a service',
  });
  const idsIn = async (service) =>
    [...(await findConnectors(arp.core.db, ["mail", "fax"], service && Number(service.id))).values()].map(({ id }) =>
      String(id),
    );
  expect(await idsIn(ours)).toEqual([own.id, expect.any(String)]);
  expect([await idsIn(theirs), await idsIn(null)]).toEqual([[common.id], [common.id]]);
});

test("a connector and its past events are seen with its service, which it keeps from being deleted while closed", async () => {
  const [user, service] = [await arp.user({ permissions: ["workflow:create"] }), await addService(arp.admin)];
  const connector = await add({ name: "moving" });
  expect(await eventsOf(user, "connectors", connector)).toHaveLength(1);
  await edit(connector, { serviceId: service.id });
  expect(await namesSeenBy(user)).not.toContain("moving");
  expect(await eventsOf(user, "connectors", connector)).toEqual([]);

  const bound = await withKey(arp.admin, { serviceId: service.id });
  expect(await namesSeenBy(bound)).toEqual(["moving"]);
  expect((await bound.refusal(...remove("Connector", connector.id))).message).toContain("bound to a service");

  expect((await arp.admin.refusal(...remove("Service", service.id))).message).toContain("still holds connectors");
  await editService(arp.admin, service, { visibility: "OPEN" });
  await arp.admin.get(...remove("Service", service.id));
  expect(await user.get(`{ connector(id: ${connector.id}) { service { id } } }`)).toEqual({ service: null });
});

test("an agent that manages connectors cannot change a budget", async () => {
  const [agent, { id }] = [
    await arp.agent({ permissions: ["connector:manage"] }),
    await add({ kind: "MODEL", dailyTokenBudget: 5 }),
  ];
  expect(await agent.get(...update("Connector", id, { model: "small" }, "model dailyTokenBudget"))).toEqual({
    model: "small",
    dailyTokenBudget: 5,
  });
  expect((await agent.refusal(...update("Connector", id, { dailyTokenBudget: null }))).message).toContain(
    "cannot change a budget",
  );
});

test.each([
  [200, true],
  [404, true],
  [401, false],
  [302, false],
  [500, false],
])("a test of an API that answers %i has ok %s", async (status, ok) => {
  const { url } = await startApi(() => answering(status));
  expect(await tryOut(await add({ url }))).toEqual({ ok, message: expect.stringContaining(`answered with ${status}`) });
});

describe("over a restart", () => {
  async function restarted(previous, env) {
    await previous.stop();
    const server = await startTestServer({ DATABASE_URL: previous.databaseUrl, ...env });
    onTestFinished(() => server.stop());
    return server;
  }

  test("a key encrypts what was stored before it, and without that key a connector says so and can be mended", async () => {
    const api = await startApi();
    const input = { url: `${api.url}?token=s3cret`, headers: { "X-Key": "s3cret" } };
    let server = await startTestServer();
    const earlier = await addConnector(server.admin, input);

    server = await restarted(server, { ARP_SECRET_KEY: "first key" });
    await addConnector(server.admin, input);
    expect(JSON.stringify(await server.sql("SELECT * FROM connectors"))).not.toContain("s3cret");
    await tryOut(earlier, server);
    expect(await api.requests.next()).toMatchObject({ query: { token: "s3cret" }, headers: { "x-key": "s3cret" } });

    server = await restarted(server, {});
    expect(await tryOut(earlier, server)).toEqual({
      ok: false,
      message: expect.stringContaining("ARP_SECRET_KEY is not set"),
    });
    server = await restarted(server, { ARP_SECRET_KEY: "second key" });
    expect(await tryOut(earlier, server)).toEqual({
      ok: false,
      message: expect.stringContaining("ARP_SECRET_KEY has changed"),
    });
    expect(api.requests.items).toHaveLength(1);
    await server.admin.get(...update("Connector", earlier.id, input));
    expect((await tryOut(earlier, server)).ok).toBe(true);
  });

  test("a permission that users made under the code connector:manage gives its holders nothing", async () => {
    const databaseUrl = await createDatabase({ empty: true });
    await migrateTo(databaseUrl, ["0001_initial", "0002_subscriptions", "0003_agents", "0004_presence"]);
    await runSql(
      databaseUrl,
      `INSERT INTO permissions (code, description, "createdAt", "updatedAt") VALUES ('connector:manage', '', now(), now())`,
    );
    await runSql(databaseUrl, "INSERT INTO role_permissions VALUES (1, 41), (4, 41)");
    const server = await restarted({ databaseUrl, stop() {} });
    const codesOf = async (actor) =>
      (await actor.get("{ myPermissions }")).filter((code) => code.startsWith("connector"));
    expect(await codesOf(await server.user())).toEqual(["connector:manage-custom-41"]);
    expect(await codesOf(server.admin)).toContain("connector:manage");
  });
});
