import { basename } from "node:path";
import type { Schema } from "../../client/index.ts";
import type { Call } from "../call.ts";
import type { Command } from "../command.ts";
import type { Bytes } from "../input/files.ts";
import { type Document, document } from "../records/document.ts";
import { type Fields, flagsOf, inputOf } from "../records/fields.ts";
import { readOne, titleOf } from "../records/resource.ts";
import { isRefusal } from "../session.ts";
import { say } from "../terminal/output.ts";

const POLL_MS = 300;

const fields: Fields<keyof Schema.NewUpload> = {
  name: { key: "name", short: "n", help: "the document's name, by default the file's" },
  service: { key: "serviceId", short: "s", names: "service", help: "the service that it belongs to" },
  task: { key: "taskId", short: "t", value: "id", help: "attach it to this task" },
};

export const upload: Command = {
  name: "document upload",
  aliases: ["create"],
  summary: "store files, which are then read in the background",
  example: "invoice.pdf --service Billing --wait",
  flags: {
    file: { short: "f", kind: "repeated", bare: true, value: "path", help: "the files, or - for standard input" },
    ...flagsOf(fields),
    wait: { short: "w", kind: "switch", help: "wait until they are read, and exit 1 if one cannot be" },
  },
  async run(call) {
    await call.need("file");
    const paths = call.list("file");
    if (call.has("name") && paths.length > 1) throw new Error("--name names one document; upload one file with it");
    if (!call.has("name") && paths.includes("-")) throw new Error("standard input has no name; give one with --name");
    const { openBytes } = await import("../input/files.ts");
    // All are looked at first, so that a typo in the last leaves nothing half done.
    const files: (Bytes & { path: string })[] = [];
    for (const path of paths) files.push({ ...(await openBytes(path)), path });
    const input = await inputOf(call, fields);

    let rows: Document[] = [];
    try {
      for (const file of files) {
        const row = await store(call, file, { name: basename(file.path), ...input });
        rows.push(row);
        if (!call.json) say(`Uploaded ${titleOf(document, row)}`);
      }
      if (call.has("wait")) rows = await whenRead(call, rows);
    } finally {
      // Also after a failure, so that a script knows what was stored.
      if (rows.length > 0) await call.show(files.length === 1 ? rows[0] : rows, () => {});
    }
    const failed = rows.filter(({ status }) => status === "failed");
    if (failed.length > 0)
      throw new Error(failed.map((row) => `${titleOf(document, row)} could not be read: ${row.error}`).join("; "));
  },
};

async function store(call: Call, { size, open }: Bytes, input: object): Promise<Document> {
  const [session, { putBytes }] = await Promise.all([call.session(), import("../transfer.ts")]);
  const selection = { id: true, url: true };
  const { id, url } = await session.change<Schema.Upload>("createUpload", { input: { ...input, size } }, selection);
  await putBytes(session, url, size, open());
  const finish = () => session.change<Document>("finishUpload", { id }, { id: true });
  // Where the answer was lost, asking again gives the same document.
  const made = await finish().catch((error) => {
    if (isRefusal(error, "UNREACHABLE", "UNAVAILABLE")) return finish();
    throw error;
  });
  return session.read<Document>("document", made, document.select).catch(() => made);
}

async function whenRead(call: Call, rows: Document[]): Promise<Document[]> {
  const read: Document[] = [];
  for (const { id } of rows) {
    let row = await readOne(call, document, id);
    while (row.status === "processing") {
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      row = await readOne(call, document, id);
    }
    if (!call.json && row.status === "ready") say(`Read ${titleOf(document, row)}`);
    read.push(row);
  }
  return read;
}
