// A scanner that uploads texts with a template's key, so that each starts a run.
import { readAll, untilAnswered } from "../clients.js";
import { MARK, unknown } from "../stage.js";

const DEFINITION = {
  nodes: {
    read: {
      type: "tool",
      tool: "create_document_ocr",
      input: { document_id: "{{ context.document.id }}" },
      maxRetries: 1000,
      retryDelay: 1,
    },
  },
};

/** Every fourth is stored in several pieces. */
const textOf = (n) => `upload ${n} ${MARK}\n${`a line of scan ${n}\n`.repeat(n % 32 === 3 ? 20_000 : 20)}the end`;
const squeezed = (text) => text?.replace(/\s+/g, "");
const pathOf = (url) => url.slice(url.lastIndexOf("/files/"));

export async function startUploads(stage) {
  const { admin, servers, signal, serviceId } = stage;
  const templateId = await stage.define("scan", DEFINITION, { serviceId });
  const { secret } = await stage.create("ApiKey", { name: "scanner", workflowTemplateId: templateId }, "secret");
  /** By document: its number, and the run that the answer named. */
  const acknowledged = new Map();

  const request = (method, path, body) =>
    untilAnswered(servers, signal, async (url, givenUp) => {
      const answer = await fetch(url + path, { method, body, headers: { "x-api-key": secret }, signal: givenUp })
        .then(async (response) => ({ status: response.status, text: await response.text() }))
        .catch((error) => ({ status: 503, text: error.message }));
      if (answer.status === 200) return answer.text;
      const error = new Error(`${method} ${path.slice(0, 20)} gave ${answer.status}: ${answer.text}`);
      throw Object.assign(error, { isTemporary: answer.status === 503 });
    });
  const post = async (route, body) => JSON.parse(await request("POST", `/api/uploads/${route}`, JSON.stringify(body)));

  async function lacks(document, { n, runId }) {
    if (!document) return ["everything"];
    const { url } = await admin(`{ document(id: ${document.id}) { url } }`);
    return [
      (await request("GET", pathOf(url)).catch(() => null)) !== textOf(n) && "its bytes",
      squeezed(document.text) !== squeezed(textOf(n)) && "its text",
      document.workflowInstances.map(({ id }) => id).join() !== runId && "its run",
    ].filter(Boolean);
  }

  return {
    async submit(n) {
      if (n % 8 !== 3) return;
      const text = textOf(n);
      const { uploadUrl, objectKey } = await post("presign", { contentType: "text/plain", size: text.length });
      await request("PUT", pathOf(uploadUrl), text);
      const { documentId, processing } = await post("ack", { objectKey });
      acknowledged.set(String(documentId), { n, runId: String(processing.instanceId) });
    },

    async check() {
      const documents = await readAll(admin, "documents", "text workflowInstances { id }");
      const runs = await readAll(admin, "workflowInstances", "", `filter: { templateId: ${templateId} }`);
      const byId = new Map(documents.map((document) => [document.id, document]));
      const cases = [];
      for (const [id, upload] of acknowledged) {
        const missing = (await lacks(byId.get(id), upload)).join(" and ");
        cases.push(missing && `document ${id} lacks ${missing}`);
      }
      const runIds = new Set([...acknowledged.values()].map(({ runId }) => runId));
      return {
        "no write was made twice": [
          ...unknown("document", acknowledged, documents),
          ...unknown("instance", runIds, runs),
        ],
        "no acknowledged upload lacks its bytes, its text or its run": cases,
      };
    },
  };
}
