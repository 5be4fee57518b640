import { readFileSync } from "node:fs";
import sharp from "sharp";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { documentOf, read, upload } from "../support/documents.ts";
import { calling, startModel, toolCall } from "../support/model.ts";
import { scanOf } from "../support/scans.ts";
import { startTestServer, useServer } from "../support/server.ts";
import { ends, stepOf } from "../support/steps.ts";
import { addTemplate, CLAIM, COMPLETE, Flow, START } from "../support/workflows.ts";

const example = (path) => readFileSync(new URL(`../../examples/${path}`, import.meta.url));
const INVOICE = example("invoice.jpg");

const arp = useServer();
const invoice = {};
beforeAll(async () => {
  Object.assign(invoice, await upload(arp.admin, INVOICE, { name: "invoice.jpg" }));
});

async function start(actor, name, document, context = {}) {
  const { id } = await addTemplate(actor, String(example(`workflows/${name}.json`)));
  const input = { documentIds: [document.id], context: JSON.stringify(context) };
  return new Flow(actor, (await actor.get(START, { id, input })).id);
}

async function openTask(flow, key) {
  await expect.poll(() => flow.task(key)).toBeTruthy();
  return flow.task(key);
}

const outputOf = async (flow) => (await (await ends(flow)).read("output")).output;

/** A server with a model, and a small scan on it. */
async function withModel(script) {
  const model = await startModel(script);
  const server = await startTestServer({ OPENAI_BASE_URL: model.url, OPENAI_MODEL: "gpt-4" });
  onTestFinished(() => server.stop());
  const scan = await upload(server.admin, await scanOf("Please pay 170.70 EUR"), { name: "scan.png" });
  return { ...server, model, scan };
}

test("a scanned invoice is read with no model, and a manager approves it beside its picture", async () => {
  const manager = await arp.user({ roles: ["manager"] });
  const flow = await start(arp.admin, "scanned-invoice", invoice);
  const { id, title, content } = await openTask(flow, "approve");
  expect([title, content]).toEqual(["Approve invoice.jpg", expect.stringContaining("**Total in EUR 1,240.00**")]);
  const { documents } = await manager.get(`{ task(id: ${id}) { documents { pages { imageUrl } } } }`);
  const picture = await fetch(documents[0].pages[0].imageUrl);
  expect((await sharp(await picture.arrayBuffer()).metadata()).format).toBe("jpeg");
  await manager.get(CLAIM, { id });
  await manager.get(COMPLETE, { id, output: { outcome: "approve" } });
  expect(await outputOf(flow)).toEqual({ file: "invoice.jpg", outcome: "approve" });
});

test("with no model the pipeline describes a document by its first line, and asks about a copy", async () => {
  await read(arp.admin, invoice);
  const copy = await upload(arp.admin, await sharp(INVOICE).resize(900).png().toBuffer(), { name: "again.png" });
  const flow = await start(arp.admin, "document-pipeline", copy);
  expect((await openTask(flow, "compare")).title).toBe("Is again.png a copy of invoice.jpg?");
  await flow.complete("compare");
  expect(await documentOf((await ends(flow)).actor, copy, "description")).toEqual({ description: "INVOICE" });
});

test("with a model the pipeline stores the model's description", async () => {
  const { admin, scan } = await withModel(() => "A request to pay.");
  const flow = await ends(await start(admin, "document-pipeline", scan));
  expect(await documentOf(admin, scan, "description")).toEqual({ description: "A request to pay." });
  expect(await flow.statuses()).toMatchObject({ firstLine: "skipped", compare: "skipped", embedPixels: "completed" });
});

test.each([
  ["Invoice for March", "pay"],
  ["Rental agreement", "sign"],
  ["Greetings from the seaside", "sort"],
])("a scan that says %j is routed to %s", async (text, key) => {
  const flow = await start(arp.admin, "keyword-routing", await upload(arp.admin, await scanOf(text)));
  await openTask(flow, key);
  expect(await flow.attempts()).toHaveLength(1);
});

test("segmentation by layout reads each region by itself", async () => {
  const { labels, texts } = await outputOf(await start(arp.admin, "segmentation-by-layout", invoice));
  expect(labels).toContain("figure");
  expect(texts[labels.indexOf("heading")]).toBe("INVOICE");
  expect(texts[labels.indexOf("table")]).toContain("Archive boxes 25 3.20 80.00");
});

test("segmentation by prompt asks the model for what the context names", async () => {
  const regions = [{ label: "amount", x: 0.2, y: 0.2, width: 0.3, height: 0.2 }];
  const { admin, scan, model } = await withModel(() => JSON.stringify({ regions }));
  const flow = await start(admin, "segmentation-by-prompt", scan, { find: "the amount" });
  expect((await openTask(flow, "check")).content).toContain("Found: amount.");
  expect(model.requests.items[0].last).toContainEqual({ type: "text", text: "the amount" });
  await flow.complete("check");
  expect(await outputOf(flow)).toMatchObject({ source: "model", segments: regions });
});

test("an image that the model finds poor is taken again, and a good one passes", async () => {
  const verdicts = [
    { usable: false, problems: ["blurred", "cut off"] },
    { usable: true, problems: [] },
  ];
  const { admin, scan, model } = await withModel(() => JSON.stringify(verdicts.shift()));
  const poor = await start(admin, "image-quality-review", scan);
  expect((await openTask(poor, "retake")).content).toBe("The model found: blurred, cut off.");
  expect(model.requests.items[0].last.map(({ type }) => type)).toContain("image_url");
  expect(await outputOf(await start(admin, "image-quality-review", scan))).toEqual({ usable: true, problems: [] });
});

test("the supervisor of an OCR review asks a proofreader who sees the scan, and then a person", async () => {
  const { admin, scan, model } = await withModel(({ tools, turn, last }) => {
    if (tools.length === 0) return "The amount is smudged.";
    if (turn < 2) return calling(toolCall(["proofreader", "person"][turn], { instruction: "Check the amount." }));
    return JSON.stringify({ text: `Please pay ${JSON.parse(last).answer} EUR`, corrected: true });
  });
  const flow = await start(admin, "ocr-review", scan);
  const asked = async () => (await stepOf(flow, "review")).items.find(({ member }) => member === "person")?.task;
  await expect.poll(asked).toMatchObject({ title: "Help to read scan.png" });
  const { id } = await asked();
  expect(await admin.get(`{ task(id: ${id}) { documents { id } } }`)).toEqual({ documents: [{ id: scan.id }] });
  await admin.get(COMPLETE, { id, output: { answer: "176.70" } });
  expect(await outputOf(flow)).toEqual({ text: "Please pay 176.70 EUR", corrected: true });
  const [supervisor, proofreader] = model.requests.items;
  expect(supervisor.last).toContain("Please pay 170.70 EUR");
  expect(proofreader.last.map(({ type }) => type)).toContain("image_url");
});
