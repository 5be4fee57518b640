import type { Schema } from "../../client/index.ts";
import { sizeInWords } from "../../core/values/sizes.ts";
import type { Readable } from "../session.ts";
import { plain, write } from "../terminal/output.ts";
import { localTime } from "../terminal/table.ts";
import { PERSON, who } from "./people.ts";
import type { Resource } from "./resource.ts";
import { SERVICE, serviceOf } from "./service.ts";

export type Document = Readable<Schema.Document>;

export const document: Resource<Document, Schema.DocumentSelection> = {
  name: "document",
  one: "document",
  select: {
    id: true,
    name: true,
    mediaType: true,
    size: true,
    sha256: true,
    status: true,
    error: true,
    pageCount: true,
    service: SERVICE,
    createdAt: true,
  },
  selectOne: {
    description: true,
    text: true,
    createdBy: PERSON,
    task: { id: true, title: true },
    parent: { id: true },
    workflowInstances: { id: true, status: true },
  },
  label: (row) => row.name,
  columns: {
    ID: (row) => row.id,
    Name: (row) => row.name,
    Status: (row) => row.status,
    Type: (row) => row.mediaType,
    Size: (row) => row.size && sizeInWords(row.size),
    Pages: (row) => row.pageCount || null,
    Service: serviceOf,
    Uploaded: (row) => localTime(row.createdAt),
  },
  details: {
    Error: (row) => row.error,
    By: (row) => row.createdBy && who(row.createdBy, row.createdBy.id),
    Task: (row) => row.task && `${row.task.id} ${row.task.title}`,
    "Cut from": (row) => row.parent && `document ${row.parent.id}`,
    Runs: (row) => row.workflowInstances?.map(({ id, status }) => `${id} (${status})`).join(", "),
    "SHA-256": (row) => row.sha256,
    Description: (row) => row.description,
  },
  async printMore({ text }) {
    if (text) write(`\n${plain(text)}`);
  },
};
