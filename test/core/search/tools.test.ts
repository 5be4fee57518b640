import { beforeAll, expect, onTestFinished, test } from "vitest";
import { DOCUMENT_TOOLS } from "../../../src/core/search/tools/index.ts";
import { prompting } from "../../agent/stage.ts";
import { addOutsider, addService } from "../../privacy/stage.ts";
import { update } from "../../support/actor.ts";
import { read, UNREAD, upload } from "../../support/documents.ts";
import { startEmbeddingModel } from "../../support/embeddings.ts";
import {
  bareClient,
  callMcp,
  currentClient,
  sdkClient,
  streamableClient,
  withDocumentTools,
} from "../../support/mcp.ts";
import { calling, failing, toolCall } from "../../support/model.ts";
import { indexed, titlesFor } from "../../support/search.ts";
import { startTestServer, useServer } from "../../support/server.ts";
import { createTask, times } from "../../support/work.ts";

const arp = useServer();
const toolsFor = (actor) => bareClient(withDocumentTools(actor));
const namesIn = ({ documents }) => documents.map(({ name }) => name);
const PLAIN = ["introspect", "query", "mutate"];

async function described({ admin }, name, description, input) {
  const document = await upload(admin, UNREAD, { name, ...input });
  await admin.get(...update("Document", document.id, { description }));
  return document;
}

const lease = {};
beforeAll(async () => {
  Object.assign(lease, await upload(arp.admin, "The lease ends in 2031.", { name: "lease.txt" }));
  await indexed(arp);
});

test.each([
  ["SSE", sdkClient],
  ["Streamable HTTP", streamableClient],
  ["the stateless revision", currentClient],
])("over %s, ?tools=documents adds the tools to those of plain /mcp", async (_, connect) => {
  const [plain, more] = [await connect(arp.admin), await connect(withDocumentTools(arp.admin))];
  const { tools } = await more.client.listTools();
  expect(tools.map(({ name }) => name)).toEqual([...PLAIN, ...DOCUMENT_TOOLS.map(({ name }) => name)]);
  const types = tools.flatMap(({ inputSchema }) =>
    Object.values(inputSchema.properties).map(({ type }) => typeof type),
  );
  expect(new Set(types)).toEqual(new Set(["string"]));
  expect(tools.find(({ name }) => name === "read_document_context").inputSchema.required).toEqual(["document_id"]);
  expect(await more.data("search_documents_in_scope", { query: "When does the lease end?" })).toEqual({
    documents: [
      {
        document_id: lease.id,
        name: "lease.txt",
        page: 1,
        quote: "The lease ends in 2031.",
        citation: "lease.txt, page 1",
      },
    ],
    by: "words",
    next_cursor: null,
  });

  expect((await plain.client.listTools()).tools.map(({ name }) => name)).toEqual(PLAIN);
  await expect(plain.tool("search_documents_in_scope", { query: "lease" })).rejects.toThrow(
    /the tools are introspect, query and mutate/,
  );
});

test("a wrong address, a wrong argument and a missing credential are told apart", async () => {
  const mistyped = await callMcp({ ...arp.admin, mcpPath: "/mcp?tools=document" }, { method: "GET" });
  expect([mistyped.status, (await mistyped.json()).error.message]).toEqual([
    400,
    'unknown tools "document"; use /mcp?tools=documents, or plain /mcp',
  ]);
  const { tool } = await toolsFor(arp.admin);
  const refusal = async (name, args) => {
    const { text, isError } = await tool(name, args);
    return isError && text;
  };
  expect(await refusal("read_document_context", { documentId: "1" })).toMatch(/Unrecognized key: "documentId"/);
  expect(await refusal("read_document_context", { document_id: 987 })).toBe("document not found");
  expect(await refusal("read_document_context", { document_id: lease.id, page: 2 })).toMatch(/^there is no page 2/);
  expect(await refusal("browse_documents_in_scope", { cursor: "next" })).toMatch(/^invalid cursor "next"/);
  expect(await refusal("find_similar_descriptions", {})).toBe("give a document_id or a query");
  expect(await refusal("find_similar_descriptions", { document_id: lease.id })).toMatch(/has no description/);
  expect(await (await toolsFor(arp.anonymous)).tool("browse_documents_in_scope", {})).toEqual({
    text: "unauthorized: authentication required",
    isError: true,
  });
});

test("searching and browsing go page by page, and meet each document once", async () => {
  const { id: serviceId } = await addService(arp.admin);
  const names = times(5, (n) => `Heron ${n}.bin`);
  for (const name of names) await upload(arp.admin, UNREAD, { name, serviceId });
  await indexed(arp);
  const { data } = await toolsFor(arp.admin);
  for (const tool of ["search_documents_in_scope", "browse_documents_in_scope"]) {
    const pages = [];
    for (let cursor = ""; cursor !== null; cursor = pages.at(-1).next_cursor)
      pages.push(await data(tool, { query: "heron", service_id: serviceId, limit: 2, cursor }));
    expect(pages).toHaveLength(3);
    expect(pages.flatMap(namesIn)).toEqual(names.toReversed());
  }
});

test("a long document is read whole in portions that fit a line, or by the passages that fit a query", async () => {
  const text = `${'合計 "😀" \\ total\n'.repeat(1500)}The comet came back.\n${"Nothing happened. ".repeat(500)}End`;
  const { id } = await upload(arp.admin, text, { name: "diary.txt" });
  const { data } = await toolsFor(arp.admin);
  const portions = [];
  for (let cursor = ""; cursor !== null; cursor = portions.at(-1).next_cursor)
    portions.push(await data("read_document_context", { document_id: id, cursor }));
  const { pages } = await read(arp.admin, { id }, "pages { text }");
  expect(portions.length).toBeGreaterThan(3);
  expect(portions.flatMap(({ passages }) => passages.map(({ text }) => text)).join("")).toBe(
    pages.map(({ text }) => text).join(""),
  );

  await indexed(arp);
  expect(await data("read_document_context", { document_id: id, query: "comets" })).toMatchObject({
    passages: [
      {
        text: expect.stringContaining("The comet came back."),
        citation: expect.stringMatching(/^diary.txt, page \d+$/),
      },
    ],
    next_cursor: null,
  });
});

test("a document that a task lends to its assignee is found by them, for as long as the task is theirs", async () => {
  const guest = await addOutsider(arp);
  const { id: serviceId } = await addService(arp.admin);
  const task = await createTask(arp.admin, { serviceId, assigneeId: guest.id });
  await described(arp, "lent", "A puffin", { taskId: task.id });
  await described(arp, "kept", "A puffin", { serviceId });
  await indexed(arp);
  const { data } = await toolsFor(guest);
  expect(await titlesFor(guest, "puffin")).toEqual(["lent"]);
  expect(namesIn(await data("find_similar_descriptions", { query: "puffin" }))).toEqual(["lent"]);
  expect(namesIn(await data("browse_documents_in_scope", { service_id: serviceId }))).toEqual([]);
  await arp.admin.get(...update("Task", task.id, { assigneeId: arp.admin.id }));
  expect(await titlesFor(guest, "puffin")).toEqual([]);
});

test("with no model, descriptions are compared by words, and embedding one says that none is set up", async () => {
  const red = await described(arp, "red", "A red car on a road");
  await described(arp, "blue", "Two blue cars");
  await described(arp, "car", "A bowl of soup");
  await indexed(arp);
  const { data } = await toolsFor(arp.admin);
  const similar = await data("find_similar_descriptions", { document_id: red.id });
  expect([similar.by, namesIn(similar)]).toEqual(["words", ["blue"]]);
  expect(await data("create_description_embedding", { document_id: red.id })).toMatchObject({
    embedded: false,
    message: expect.stringMatching(/^No embedding model is set up/),
  });
});

test("with a model, a description is embedded on demand and found by its meaning", async () => {
  const model = await startEmbeddingModel();
  model.gate = () => failing(503, "overloaded");
  const other = await startTestServer(model.env);
  onTestFinished(() => other.stop());
  const [garage, clinic] = [
    await described(other, "garage", "A red car"),
    await described(other, "clinic", "A doctor"),
  ];
  const { data, tool } = await toolsFor(other.admin);
  const embed = ({ id }) => ["create_description_embedding", { document_id: id }];
  expect(await tool(...embed(garage))).toEqual({ isError: true, text: expect.stringContaining("overloaded") });

  model.gate = () => undefined;
  await data(...embed(clinic));
  expect(await data(...embed(garage))).toEqual({
    document_id: garage.id,
    embedded: true,
    model: "small",
    dimensions: 68,
  });
  const similar = await data("find_similar_descriptions", { query: "automobile" });
  expect([similar.by, namesIn(similar)]).toEqual(["meaning", ["garage"]]);
});

test("a runner that is given the tools for documents offers them to its model", async () => {
  const script = ({ turn, last }) =>
    turn === 0
      ? calling(toolCall("read_document_context", { document_id: Number(lease.id) }))
      : JSON.parse(last).passages[0].text;
  const { ask } = await prompting(arp, script, undefined, { tools: "documents" });
  expect(await ask()).toBe("The lease ends in 2031.");
});
