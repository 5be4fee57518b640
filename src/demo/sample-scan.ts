import { readFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import type { ArpClient } from "../client/index.ts";

export const SAMPLE_SCAN = fileURLToPath(new URL("../../examples/invoice.jpg", import.meta.url));

/** Returns the document's id. Unlike the agent's work, its reading is not scripted. */
export async function uploadSampleScan(admin: ArpClient, serviceId: string): Promise<string> {
  const body = await readFile(SAMPLE_SCAN);
  const input = { name: "invoice.jpg", size: body.length, serviceId };
  const { createUpload: upload } = await admin.mutate({ createUpload: { $: { input }, id: true, url: true } });
  await (await fetch(upload.url, { method: "PUT", body })).arrayBuffer();
  return (await admin.mutate({ finishUpload: { $: { id: upload.id }, id: true } })).finishUpload.id;
}
