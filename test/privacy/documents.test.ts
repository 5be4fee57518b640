import { describe, expect, onTestFinished, test } from "vitest";
import { hashSecret } from "../../src/core/access/tokens.ts";
import { stageBytes } from "../../src/core/documents/files/files.ts";
import { storeDerivedDocument } from "../../src/core/documents/store.ts";
import { change } from "../../src/core/kernel/change.ts";
import { migrateTo } from "../../src/db/migrate.ts";
import { readMigrations } from "../../src/db/migration-files.ts";
import { startServer } from "../../src/server/server.ts";
import { readSettings } from "../../src/server/settings.ts";
import { Actor, create, missing, remove, update } from "../support/actor.ts";
import { createDatabase } from "../support/database.ts";
import { documentOf, download, FINISH, read, sendBytes, UNREAD, upload } from "../support/documents.ts";
import { runSql } from "../support/postgres.ts";
import { useServer } from "../support/server.ts";
import { createTask } from "../support/work.ts";
import { addTemplate, CLAIM, Flow, START, task } from "../support/workflows.ts";
import { addOutsider, addService, eventsOf, notFound, withKey } from "./stage.ts";

const sees = async (actor, { id }) => !(await actor.send(`{ document(id: ${id}) { id } }`)).errors;
const onTask = async (actor, { id }, fields = "id") =>
  (await actor.get(`{ task(id: ${id}) { documents { ${fields} } } }`)).documents;

describe("who sees a document", () => {
  const arp = useServer();
  const closedDocument = async () => {
    const service = await addService(arp.admin);
    return { ...(await upload(arp.admin, UNREAD, { serviceId: service.id })), service };
  };
  const startOn = async (document, nodes, fields) => {
    const { id } = await addTemplate(arp.admin, nodes, fields);
    return new Flow(arp.admin, (await arp.admin.get(START, { id, input: { documentIds: [document.id] } })).id);
  };
  async function cutFrom({ id }) {
    const parent = await arp.core.db.document.findUnique({ where: { id: Number(id) } });
    const file = await stageBytes(arp.core, UNREAD);
    const cut = await change({ core: arp.core, caller: null }, (tx) => storeDerivedDocument(tx, parent, "cut", file));
    return { id: String(cut.id) };
  }

  test("a run lends it, with what was cut from it, to a guest for as long as the task is theirs", async () => {
    const [document, guest] = [await closedDocument(), await addOutsider(arp)];
    const cut = await cutFrom(await cutFrom(document));
    const serviceId = document.service.id;
    const approval = await (await startOn(document, { ok: task([], { assignee: guest.id }) }, { serviceId })).task(
      "ok",
    );

    expect(await onTask(guest, approval, "id service { id } workflowInstances { id }")).toEqual([
      { id: document.id, service: null, workflowInstances: [] },
    ]);
    expect(await download(guest, cut)).toEqual(UNREAD);
    expect(await guest.get(`{ documents(filter: { serviceId: ${serviceId} }) { id } }`)).toEqual([]);
    expect(await eventsOf(guest, "documents", document)).toEqual([]);
    const { id } = await addTemplate(guest, { keep: task([], { assignee: guest.id }) });
    for (const attempt of [
      update("Document", document.id, { serviceId: null }),
      remove("Document", document.id),
      [START, { id, input: { documentIds: [document.id] } }],
    ])
      expect((await guest.refusal(...attempt)).message).toMatch(/only those who see a document's service can/);

    await arp.admin.get(...update("Task", approval.id, { assigneeId: arp.admin.id }));
    expect([await sees(guest, document), await sees(guest, cut)]).toEqual([false, false]);
  });

  test("a child run gets what its context names of its parent's documents and their cut-outs, and no other", async () => {
    const [document, foreign, guest] = [await closedDocument(), await closedDocument(), await arp.user()];
    const cut = await cutFrom(document);
    await addTemplate(arp.admin, { look: task([], { assignee: guest.id }) }, { name: "Look" });
    const context = { documents: [foreign.id, cut.id] };
    await startOn(document, { part: { type: "workflow", template: "Look", context } });
    await expect.poll(() => guest.get("{ myTasks { documents { id } } }")).toEqual([{ documents: [cut] }]);
    expect([await sees(guest, document), await sees(guest, foreign)]).toEqual([false, false]);
  });

  test("a task on offer lends it to its role until one claims it, and never to a bystander", async () => {
    const document = await closedDocument();
    const [first, second] = [await arp.user({ roles: ["manager"] }), await arp.user({ roles: ["manager"] })];
    const offer = await (await startOn(document, { ok: task([], { assignee: "role:manager" }) })).task("ok");
    const shown = [{ id: document.id }];
    expect([await onTask(second, offer), await onTask(await arp.user(), offer)]).toEqual([shown, []]);
    await first.get(CLAIM, offer);
    expect([await onTask(first, offer), await onTask(second, offer)]).toEqual([shown, []]);
  });

  test("a bound key reaches what a task within its bounds lends it, and nothing else of that user's", async () => {
    const [document, own, other] = [await closedDocument(), await addService(arp.admin), await addService(arp.admin)];
    await startOn(document, { ok: task([], { assignee: arp.admin.id }) }, { serviceId: own.id });
    const keys = await Promise.all([own, other].map(({ id }) => withKey(arp.admin, { serviceId: id })));
    expect([await sees(keys[0], document), await sees(keys[1], document)]).toEqual([true, false]);
  });

  test("a guest's attachment lies with the task, follows it with its events, and outlasts it", async () => {
    const [service, guest, outsider] = [await addService(arp.admin), await arp.user(), await addOutsider(arp)];
    const errand = await createTask(arp.admin, { serviceId: service.id, assigneeId: guest.id });
    const document = await upload(guest, UNREAD, { taskId: errand.id });
    const cut = await cutFrom(document);
    const seen = async () => [
      await sees(outsider, document),
      await sees(outsider, cut),
      (await eventsOf(outsider, "documents", cut)).length > 0,
    ];
    expect([await onTask(guest, errand), await seen()]).toEqual([[{ id: document.id }], [false, false, false]]);
    for (const { id } of [document, cut])
      expect((await arp.admin.refusal(...update("Document", id, { serviceId: null }))).code).toBe("CONFLICT");

    await arp.admin.get(...update("Task", errand.id, { serviceId: null }));
    expect(await seen()).toEqual([true, true, true]);
    await arp.admin.get(...update("Task", errand.id, { serviceId: service.id }));
    await arp.admin.get(...remove("Task", errand.id));
    expect([await seen(), await sees(guest, document)]).toEqual([[false, false, false], false]);
    expect(await documentOf(arp.admin, cut, "task { id } service { id }")).toEqual({ task: null, service });

    const listed = (cutOut) =>
      arp.admin.get(`{ documents(filter: { serviceId: ${service.id}, cutOut: ${cutOut} }) { id } }`);
    expect([await listed(false), await listed(true)]).toEqual([[{ id: document.id }], [cut]]);

    await arp.admin.get(...remove("Document", document.id));
    expect(await sees(arp.admin, cut)).toBe(false);
  });

  test("attaching a document moves it to the task's service, and taking it off leaves it there", async () => {
    const [service, document] = [await addService(arp.admin), await upload(arp.admin, UNREAD)];
    const { id } = await createTask(arp.admin, { serviceId: service.id });
    const edit = (input) => arp.admin.get(...update("Document", document.id, input, "task { id } service { id }"));
    expect(await edit({ taskId: id })).toEqual({ task: { id }, service });
    expect(await edit({ taskId: null })).toEqual({ task: null, service });
  });

  test("a closed service that holds documents cannot be deleted, and an open one leaves them", async () => {
    const { service, ...document } = await closedDocument();
    const attached = await upload(
      arp.admin,
      UNREAD,
      await createTask(arp.admin, { serviceId: service.id }).then(({ id }) => ({ taskId: id })),
    );
    expect((await arp.admin.refusal(...remove("Service", service.id))).message).toMatch(/still holds documents/);
    await arp.admin.get(...update("Service", service.id, { visibility: "OPEN" }));
    await arp.admin.get(...remove("Service", service.id));
    expect(await arp.sql('SELECT "serviceId" FROM documents WHERE id = ANY($1)', [[document.id, attached.id]])).toEqual(
      [{ serviceId: null }, { serviceId: null }],
    );
  });

  test("whoever has left a service cannot finish an upload into it", async () => {
    const member = await arp.user();
    const service = await addService(arp.admin, { participants: [member.id] });
    const sent = await sendBytes(member, UNREAD, { serviceId: service.id });
    await arp.admin.get(...update("Service", service.id, { participants: [] }));
    expect(await member.refusal(FINISH, sent)).toEqual(notFound("service"));
  });

  test("without document:read, only one's own task shows a document, and an empty update shows nothing of it", async () => {
    const user = await arp.user({ permissions: ["task:read", "document:update"] });
    await arp.admin.get(...update("Role", 4, { permissions: [] }));
    const [own, foreign] = [await createTask(arp.admin, { assigneeId: user.id }), await createTask(arp.admin)];
    const document = await upload(arp.admin, "secret", { taskId: own.id });
    await read(arp.admin, document);
    expect(await onTask(user, own, "text")).toEqual([{ text: "secret" }]);
    await upload(arp.admin, UNREAD, { taskId: foreign.id });
    expect(await onTask(user, foreign)).toEqual([]);

    const { fields } = await user.get(
      '{ __type(name: "Document") { fields { name type { ...T } } } } fragment T on __Type { kind ofType { kind ofType { kind ofType { kind } } } }',
    );
    for (const { name, type } of fields.filter(({ name }) => !/^(id|status|workflowInstances)$/.test(name))) {
      const selection = JSON.stringify(type).includes("OBJECT") ? `${name} { __typename }` : name;
      expect(await user.refusal(...update("Document", document.id, {}, selection)), name).toEqual(
        missing("document:read"),
      );
    }
  });
});

test("at the upgrade each role gets for documents what it has for notes, and a template's key stays with its hook", async () => {
  const DATABASE_URL = await createDatabase({ empty: true });
  const earlier = readMigrations().flatMap(({ name }) => (name < "0007" ? name : []));
  await migrateTo(DATABASE_URL, earlier);
  const definition = JSON.stringify({ nodes: { hook: { type: "trigger", webhook: true } } });
  await runSql(
    DATABASE_URL,
    `INSERT INTO permissions (code, description, "createdAt", "updatedAt") VALUES ('document:delete', 'ours', now(), now());
    INSERT INTO roles (name, description, "createdAt", "updatedAt") VALUES ('clerk', '', now(), now());
    INSERT INTO role_permissions SELECT 5, id FROM permissions WHERE code IN ('note:update', 'document:delete');
    INSERT INTO users (email, "emailKey", kind, "createdAt", "updatedAt") VALUES ('a@example.com', 'a@example.com', 'AGENT', now(), now());
    INSERT INTO user_roles VALUES (1, 1);
    INSERT INTO workflow_templates (name, "nameKey", definition, version, "isActive", "createdById", "createdAt", "updatedAt")
      VALUES ('t', 't', '${definition}', 1, true, 1, now(), now());
    INSERT INTO api_keys (name, "userId", hash, "workflowTemplateId", "createdAt")
      VALUES ('hook', 1, '${hashSecret("arp_hook")}', 1, now()), ('plain', 1, '${hashSecret("arp_plain")}', NULL, now())`,
  );
  const server = await startServer(readSettings({ PORT: "0", DATABASE_URL, ARP_LOG_LEVEL: "silent" }));
  onTestFinished(() => server.stop());
  const admin = new Actor(server.url, "arp_plain");
  expect((await admin.get("{ role(id: 5) { permissions { code } } }")).permissions.map(({ code }) => code)).toEqual([
    "note:update",
    "document:delete-custom-43",
    "document:update",
  ]);

  const presign = async (key) => {
    const request = { method: "POST", headers: { "x-api-key": key }, body: '{"contentType": "image/png", "size": 1}' };
    return (await fetch(`${server.url}/api/uploads/presign`, request)).status;
  };
  const rotated = await admin.get("mutation { rotateApiKey(id: 1, graceSeconds: 3600) { secret } }");
  const fresh = await admin.get(...create("ApiKey", { name: "new", workflowTemplateId: 1 }, "secret"));
  expect(await Promise.all(["arp_hook", rotated.secret, fresh.secret, "arp_plain"].map(presign))).toEqual([
    403, 403, 200, 200,
  ]);
});
