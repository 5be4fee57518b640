import { accessSync, constants, createReadStream, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { decodeText } from "../../core/values/decode.ts";
import { LIMITS, mebibytes } from "../../core/values/limits.ts";

/** A text, and what a message calls it: its file, or its flag. */
export interface Source {
  text: string;
  name: string;
}

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a directory",
  EACCES: "permission denied",
};

/** The text of a file, or with "-" of standard input, the same however it was saved. */
export async function readText(path: string): Promise<string> {
  return decodeText(await readBytes(path), nameOf(path)).replace(/\r\n?/g, "\n");
}

export const readFile = async (path: string): Promise<Source> => ({ text: await readText(path), name: nameOf(path) });

/** A flag's value, which is the text itself, `@file`, or `-` or `@-` for standard input. */
export async function readValue(value: string, flag: string): Promise<Source> {
  if (value === "-" || value.startsWith("@")) return readFile(value.replace(/^@/, ""));
  // `"$(cat file)"` brings the file's byte order mark and line ends along.
  return { text: value.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n"), name: flag };
}

const nameOf = (path: string): string => (path === "-" ? "standard input" : path);

let holdsCommands = false;

/** Standard input as the source of commands. None of them can then read it, and swallow those that follow. */
export function takeStandardInput(): AsyncIterable<Buffer> {
  holdsCommands = true;
  return process.stdin;
}

async function readBytes(path: string): Promise<Uint8Array> {
  if (path === "-") {
    if (holdsCommands) throw new Error("standard input holds the commands; use a file for the text");
    if (process.stdin.isTTY) throw new Error("standard input is a terminal; pipe the text in");
    if (process.stdin.readableEnded) throw new Error("standard input can be read only once; use a file for the rest");
    return buffer(process.stdin);
  }
  try {
    // A shell does not expand the tilde of `@~/file`.
    return readFileSync(path.replace(/^~(?=\/)/, homedir));
  } catch (error) {
    throw unreadable(path, error);
  }
}

function unreadable(path: string, error: unknown): Error {
  const { code = "", message } = error as NodeJS.ErrnoException;
  return new Error(`cannot read ${path}: ${CAUSES[code] ?? message}`);
}

export interface Bytes {
  size: number;
  open(): Readable;
}

/** A document's bytes. A file is streamed. Anything else, such as a pipe, is read whole to learn its size. */
export async function openBytes(path: string): Promise<Bytes> {
  let size = path === "-" ? null : sizeOfFile(path);
  const held = size === null ? await readBytes(path) : null;
  size ??= held?.length ?? 0;
  if (size === 0) throw new Error(`${nameOf(path)} is empty`);
  if (size > LIMITS.documentBytes)
    throw new Error(`${nameOf(path)} is over the limit of ${mebibytes(LIMITS.documentBytes)} for a document`);
  return { size, open: () => (held ? Readable.from([held]) : createReadStream(path, { end: size - 1 })) };
}

function sizeOfFile(path: string): number | null {
  try {
    accessSync(path, constants.R_OK);
    const stats = statSync(path);
    return stats.isFile() ? stats.size : null;
  } catch (error) {
    throw unreadable(path, error);
  }
}
