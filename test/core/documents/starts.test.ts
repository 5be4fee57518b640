import { expect, test } from "vitest";
import { addService, notFound, withKey } from "../../privacy/stage.ts";
import { update } from "../../support/actor.ts";
import { documentOf, put, UNREAD, upload } from "../../support/documents.ts";
import { useServer } from "../../support/server.ts";
import { times } from "../../support/work.ts";
import { addTemplate, Flow, START, task, trigger } from "../../support/workflows.ts";

const arp = useServer();
const BINARY = "application/octet-stream";

async function post(actor, route, body) {
  const request = { method: "POST", headers: { "x-api-key": actor.token ?? "" }, body: JSON.stringify(body) };
  const response = await fetch(`${arp.url}/api/uploads/${route}`, request);
  const answer = await response.json();
  return response.status === 200 ? answer : { refused: response.status, message: answer.errors[0].message };
}

const PRESIGN = { contentType: "image/png", size: 4 };

/** As far as the ack, which the result sends. */
async function deliver(key, fields) {
  const { uploadUrl, objectKey } = await post(key, "presign", { ...PRESIGN, ...fields });
  await put(uploadUrl, UNREAD);
  return (by = key) => post(by, "ack", { objectKey });
}

async function hookKey(nodes, fields, owner = arp.admin) {
  const { id } = await addTemplate(arp.admin, nodes, fields);
  return Object.assign(await withKey(owner, { workflowTemplateId: id }), { templateId: id });
}

const runsOf = ({ templateId }) =>
  arp.admin.get(`{ workflowInstances(filter: { templateId: ${templateId} }) { id context service { id } } }`);

test("an outside system uploads with its key, and no workflow starts for a plain one", async () => {
  const service = await addService(arp.admin);
  const key = await withKey(arp.admin, { serviceId: service.id });
  const presigned = await post(key, "presign", PRESIGN);
  expect(presigned).toEqual({
    presignedUploadId: "1",
    objectKey: expect.any(String),
    uploadUrl: expect.stringContaining(`${arp.url}/files/`),
    contentType: "image/png",
    maxSizeBytes: 104_857_600,
    expiresInSeconds: 900,
  });
  await put(presigned.uploadUrl, UNREAD);
  expect(await post(key, "ack", presigned)).toEqual({
    status: "verified",
    documentId: "1",
    presignedUploadId: "1",
    processing: { status: "skipped" },
  });
  expect(await documentOf(arp.admin, { id: 1 }, "name mediaType service { id }")).toEqual({
    name: "upload.png",
    mediaType: BINARY,
    service,
  });
});

test("a request that is wrong says why", async () => {
  const key = await withKey(arp.admin);
  expect([
    await post(arp.anonymous, "presign", {}),
    await post(key, "presign", { contentType: "image/png", size: "4" }),
    await post(key, "presign", []),
    await post(key, "presign", { ...PRESIGN, size: 2 ** 40 }),
    await post(key, "ack", { objectKey: "unknown\0" }),
  ]).toEqual([
    { refused: 401, message: "unauthorized: authentication required" },
    { refused: 400, message: "size must be the file's number of bytes" },
    { refused: 400, message: "the body must be a JSON object" },
    { refused: 413, message: expect.stringContaining("over the limit of 100 MiB") },
    { refused: 404, message: "upload not found" },
  ]);
});

test("a template's key starts one run at the webhook trigger, however many acks race", async () => {
  const service = await addService(arp.admin);
  const nodes = { hook: trigger([], { webhook: true }), daily: trigger([], { cron: "0 0 1 1 *" }), ok: task(["hook"]) };
  const key = await hookKey(nodes, { serviceId: service.id });
  const ack = await deliver(key, { name: "scan" });
  expect(await ack(arp.admin)).toMatchObject({ refused: 404 });

  const answers = await Promise.all(times(6, () => ack()));
  const [run, ...more] = await runsOf(key);
  const id = answers[0].documentId;
  expect(answers).toEqual(times(6, () => ({ ...answers[0], processing: { status: "queued", instanceId: run.id } })));
  expect([JSON.parse(run.context), run.service, more]).toEqual([
    { document: { id, name: "scan", mediaType: BINARY, size: 4 } },
    service,
    [],
  ]);
  expect(await new Flow(arp.admin, run.id).statuses()).toEqual({ hook: "completed", daily: "skipped", ok: "running" });
  expect(
    await documentOf(arp.admin, { id }, "service { id } workflowInstances { openTasks { documents { id } } }"),
  ).toEqual({ service, workflowInstances: [{ openTasks: [{ documents: [{ id }] }] }] });
});

test("a workflow with no webhook trigger starts as by hand", async () => {
  const key = await hookKey({ only: task() });
  const { processing } = await (await deliver(key))();
  expect(await new Flow(arp.admin, processing.instanceId).statuses()).toEqual({ only: "running" });
});

test("where the start is refused the document is kept, and every ack gives the cause", async () => {
  const inactive = await hookKey({ only: task() }, { name: "Off" });
  await arp.admin.get(...update("WorkflowTemplate", inactive.templateId, { isActive: false }));
  const causes = [
    [inactive, 'cannot start the workflow: template "Off" is inactive'],
    [await hookKey({ only: task() }, {}, await arp.user()), "unauthorized: missing workflow:start permission"],
    [await hookKey({ only: task([], { assignee: "gone@example.com" }) }), expect.stringContaining("gone@example.com")],
  ];
  for (const [key, error] of causes) {
    const ack = await deliver(key);
    const answer = await ack();
    expect([answer.processing, await ack(), await runsOf(key)]).toEqual([{ status: "failed", error }, answer, []]);
    expect(await documentOf(arp.admin, { id: answer.documentId }, "size")).toEqual({ size: 4 });
  }
});

test("a template's key cannot put its upload elsewhere, and follows the template into a closed service", async () => {
  const [key, service] = [await hookKey({ only: task() }), await addService(arp.admin)];
  expect(await post(key, "presign", { ...PRESIGN, serviceId: service.id })).toMatchObject({ refused: 403 });
  const ack = await deliver(key);
  await arp.admin.get(...update("WorkflowTemplate", key.templateId, { serviceId: service.id }));
  expect(await documentOf(arp.admin, { id: (await ack()).documentId }, "service { id }")).toEqual({ service });
});

test("startWorkflow adds its documents to the context in their order, and keeps the rest of it exactly", async () => {
  const [a, b] = [await upload(arp.admin, UNREAD, { name: "a" }), await upload(arp.admin, UNREAD, { name: "b" })];
  const { id } = await addTemplate(arp.admin, { only: task() });
  const input = { documentIds: [b.id, a.id], context: '{"n": 12345678901234567890}', idempotencyKey: "once" };
  const [run, again] = [await arp.admin.get(START, { id, input }), await arp.admin.get(START, { id, input })];
  const summary = (document, name) => `{"id":"${document.id}","name":"${name}","mediaType":"${BINARY}","size":4}`;
  const documents = [{ name: "b" }, { name: "a" }];
  expect(again).toEqual(run);
  expect(await new Flow(arp.admin, run.id).read("context documents { name } openTasks { documents { name } }")).toEqual(
    {
      context: `{"n":12345678901234567890,"document":${summary(b, "b")},"documents":[${summary(b, "b")},${summary(a, "a")}]}`,
      documents,
      openTasks: [{ documents }],
    },
  );

  const refusal = (given) => arp.admin.refusal(START, { id, input: given });
  expect(await refusal({ documentIds: [a.id, "999"] })).toEqual(notFound("document"));
  expect((await refusal({ documentIds: [a.id], context: "plain" })).message).toMatch(/context must be a JSON object/);
});

test("an upload that does not fit the workflow's input is kept, and says why nothing started", async () => {
  const input = { properties: { document: { properties: { mediaType: { const: "application/pdf" } } } } };
  const key = await hookKey(JSON.stringify({ input, nodes: { read: task() } }));
  const answer = await (await deliver(key))();
  expect(answer.documentId).toEqual(expect.any(String));
  expect(JSON.stringify(answer.processing)).toContain("context.document.mediaType must be");
  expect(await runsOf(key)).toEqual([]);
});
