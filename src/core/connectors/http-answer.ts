import type { IncomingMessage } from "node:http";
import { promisify } from "node:util";
import { brotliDecompress, unzip } from "node:zlib";
import { cleanJson, type Json, readJson } from "../values/json.ts";
import { quote, storable } from "../values/text.ts";
import { CallError, LARGEST_ANSWER_BYTES, tooLarge } from "./call-error.ts";
import { isJsonType } from "./http-request.ts";
import type { OpenConnector } from "./lookup.ts";
import { cutOff } from "./wire.ts";

/** Reads the body of an answer, within the limit. */

export async function readBytes(connector: OpenConnector, answer: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  await new Promise((resolve, reject) => {
    answer.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= LARGEST_ANSWER_BYTES) return void chunks.push(chunk);
      reject(tooLarge(connector));
      answer.destroy();
    });
    answer.on("end", resolve).on("error", (error) => reject(cutOff(connector, error)));
  });
  return decompress(connector, Buffer.concat(chunks), answer.headers["content-encoding"]?.trim().toLowerCase());
}

const DECOMPRESSORS = new Map([
  ["gzip", promisify(unzip)],
  ["x-gzip", promisify(unzip)],
  ["deflate", promisify(unzip)],
  ["br", promisify(brotliDecompress)],
]);

async function decompress(connector: OpenConnector, bytes: Buffer, encoding = ""): Promise<Buffer> {
  // Some servers put a character set here, and mean no compression by it.
  const decompressor = DECOMPRESSORS.get(encoding);
  if (!decompressor || bytes.length === 0) return bytes;
  try {
    return await decompressor(bytes, { maxOutputLength: LARGEST_ANSWER_BYTES });
  } catch (error) {
    if (error instanceof RangeError) throw tooLarge(connector);
    throw new CallError(`the answer of ${connector.label} is not the ${quote(encoding)} that it says it is`, {
      effect: "unknown",
      transient: true,
    });
  }
}

/** JSON as its value, other text as a string, what is no text as `{base64}`, and nothing as null. */
export function bodyValue(connector: OpenConnector, bytes: Buffer, contentType = ""): Json {
  if (bytes.length === 0) return null;
  const text = textOf(bytes, contentType);
  if (text === null)
    return { base64: Buffer.from(connector.redact(bytes.toString("latin1")), "latin1").toString("base64") };
  // Many servers send their JSON as text/plain or text/html. A lone number or word under such a type is meant as text.
  const mayBeJson = contentType === "" || isJsonType(contentType) || /^\s*[[{]/.test(text);
  return connector.redactJson(mayBeJson ? parsedIfJson(text) : storable(text));
}

/** An integer that a double would change becomes a string of its digits. What is nested too deeply to store stays text. */
export function parsedIfJson(text: string): Json {
  try {
    return cleanJson(readJson(text), "the answer");
  } catch {
    return storable(text);
  }
}

function textOf(bytes: Buffer, contentType: string): string | null {
  const decode = (charset: string, fatal: boolean): string | null => {
    try {
      return new TextDecoder(charset, { fatal }).decode(bytes);
    } catch {
      return null;
    }
  };
  const mark = bytes.subarray(0, 2).toString("hex");
  const named = { fffe: "utf-16le", feff: "utf-16be" }[mark] ?? /charset="?([\w:.-]+)/i.exec(contentType)?.[1];
  const isText = /^text\/|json|xml/i.test(contentType);
  // As a browser does, for a text that names no character set and is not UTF-8.
  return (named && decode(named, false)) || (decode("utf-8", true) ?? (isText ? decode("windows-1252", false) : null));
}
