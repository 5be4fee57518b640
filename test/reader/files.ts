import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll } from "vitest";
import { HEAD_BYTES, Reader, sniffType } from "../../src/reader/reader.ts";
import { scratchDirectory } from "../support/process.ts";

export const never = new AbortController().signal;

export async function saved(content, name = "upload") {
  const bytes = Buffer.from(await content);
  const path = join(scratchDirectory(), "file");
  writeFileSync(path, bytes);
  return { path, mediaType: await sniffType(bytes.subarray(0, HEAD_BYTES), name) };
}

export async function readWith(reader, content, name, signal = never) {
  const { path, mediaType } = await saved(content, name);
  return { path, mediaType, ...(await reader.read(path, mediaType, signal)) };
}

/** One reader for a file's tests. */
export function useReader() {
  const reader = new Reader();
  afterAll(() => reader.stop());
  const read = (content, name) => readWith(reader, content, name);
  const texts = async (content, name) => (await read(content, name)).pages.map(({ text }) => text);
  return { reader, read, texts };
}
