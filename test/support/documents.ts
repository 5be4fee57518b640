import { expect, vi } from "vitest";
import { create } from "./actor.ts";

/** Bytes of no type that is read, so they start no reader. */
export const UNREAD = Buffer.from([0, 1, 2, 3]);

export const FINISH = "mutation($id: ID!) { finishUpload(id: $id) { id } }";

export const put = (url, body) => fetch(url, { method: "PUT", body, duplex: "half" });

/** An upload that has its bytes, and is not yet finished. */
export async function sendBytes(actor, content, input = {}) {
  const bytes = Buffer.from(content);
  const begun = await actor.get(...create("Upload", { name: "file", size: bytes.length, ...input }, "id url"));
  expect((await put(begun.url, bytes)).status).toBe(200);
  return begun;
}

/** A new document of a text or of bytes. */
export async function upload(actor, content, input) {
  const { id } = await sendBytes(actor, content, input);
  return { ...(await actor.get(FINISH, { id })), uploadId: id };
}

export const documentOf = (actor, { id }, fields) =>
  actor.get(`query($id: ID!) { document(id: $id) { ${fields} } }`, { id });

/** Waits for the reading, and gives these fields. */
export async function read(actor, document, fields = "status") {
  const isRead = async () => (await documentOf(actor, document, "status")).status !== "processing";
  await vi.waitUntil(isRead, { timeout: 120_000, interval: 100 });
  return documentOf(actor, document, fields);
}

export async function download(actor, document) {
  const response = await fetch((await documentOf(actor, document, "url")).url);
  expect(response.status).toBe(200);
  return Buffer.from(await response.arrayBuffer());
}
