import type { Schema } from "../../client/index.ts";
import { document } from "../records/document.ts";
import type { Fields } from "../records/fields.ts";
import { get, list, remove, update } from "../records/verbs.ts";
import { download } from "./document-download.ts";
import { upload } from "./document-upload.ts";

const filters: Fields<keyof Schema.DocumentFilter> = {
  service: { key: "serviceId", short: "s", names: "service", help: "only this service's" },
  task: { key: "taskId", short: "t", value: "id", help: "only those that show on this task" },
  status: { key: "status", value: "status", help: "processing, ready or failed" },
  "cut-out": { key: "cutOut", kind: "boolean", help: "only those that were, or were not, cut from another" },
};

const fields: Fields<keyof Schema.UpdateDocumentInput> = {
  name: { key: "name", short: "n", help: "the document's name" },
  description: { key: "description", short: "d", file: true, help: "what it is about" },
  service: { key: "serviceId", short: "s", names: "service", help: 'the service that it belongs to; "" is none' },
  task: { key: "taskId", short: "t", value: "id", help: 'the task that it is attached to; "" is none' },
};

export const commands = [
  upload,
  list(document, "documents", { filters, asFilter: true, example: "--service Billing --status failed" }),
  { ...get(document), summary: "show a document, with its text" },
  download,
  update(document, "updateDocument", fields, '4 --name "Acme, March.pdf" --service Billing'),
  remove(document, "deleteDocument"),
];
