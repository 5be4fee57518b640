import { createWriteStream, existsSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Schema } from "../../client/index.ts";
import type { Command } from "../command.ts";
import { document } from "../records/document.ts";
import { idFlagOf, titleOf } from "../records/resource.ts";
import { say } from "../terminal/output.ts";

/** A name is its uploader's text, so it must not lead out of the directory, or be a hidden file that a tool obeys. */
function fileNameOf(name: string): string {
  const safe = name.replace(/[\p{Cc}\p{Bidi_Control}/\\:]/gu, "_").replace(/^[.-]/, "_");
  // File systems allow 255 bytes. The end is kept, since it tells the type.
  const characters = [...safe];
  while (Buffer.byteLength(characters.join("")) > 230) characters.splice(characters.length >> 1, 1);
  return characters.join("");
}

export const download: Command = {
  name: "document download",
  summary: "save a document's file",
  example: "4 --output invoice.pdf",
  flags: {
    id: idFlagOf(document),
    output: {
      short: "o",
      value: "path",
      aliases: ["out"],
      bare: true,
      help: "a file, a directory, or - for standard output; by default its name, here",
    },
    force: { kind: "switch", help: "replace a file of its name" },
  },
  async run(call) {
    const id = await call.need("id");
    const output = call.text("output") ?? ".";
    if (output === "-" && process.stdout.isTTY) throw new Error("standard output is a terminal; redirect it to a file");
    const [session, { getBytes }] = await Promise.all([call.session(), import("../transfer.ts")]);
    const selection = { id: true, name: true, size: true, sha256: true, url: true };
    const { url, ...row } = await session.read<Pick<Schema.Document, keyof typeof selection>>(
      "document",
      { id },
      selection,
    );
    if (output === "-") return getBytes(session, { ...row, url }, process.stdout);

    const target = statSync(output, { throwIfNoEntry: false });
    const path = target?.isDirectory() ? join(output, fileNameOf(row.name)) : output;
    if (path !== output && existsSync(path) && !call.has("force"))
      throw new Error(`${path} already exists; name another file with --output, or pass --force`);
    // A file appears under its name only when it is whole. A device or a pipe is written as it is.
    const partial = target && !target.isFile() && path === output ? path : `${path}.${process.pid}.partial`;
    try {
      await getBytes(
        session,
        { ...row, url },
        createWriteStream(partial).on("error", () => {}),
      );
      if (partial !== path) renameSync(partial, path);
    } catch (error) {
      if (partial !== path) rmSync(partial, { force: true });
      const { syscall, code } = error as NodeJS.ErrnoException;
      throw syscall ? new Error(`cannot write ${path} (${code})`) : error;
    }
    await call.show({ ...row, path }, () => say(`Saved ${titleOf(document, row)} as ${path}`));
  },
};
