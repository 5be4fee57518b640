import { isUtf8 } from "node:buffer";
import { analyse } from "chardet";
import iconv from "iconv-lite";
import { encodingByMark } from "../text-marks.ts";

const PAGE_CHARACTERS = 10_000;

export function decodeText(bytes: Buffer): string {
  const text = iconv.decode(bytes, encodingByMark(bytes) ?? (isUtf8(bytes) ? "utf-8" : guessCodePage(bytes)));
  return text.replace(/\r\n?/g, "\n");
}

function guessCodePage(bytes: Buffer): string {
  return analyse(bytes.subarray(0, 65_536)).find(({ name }) => iconv.encodingExists(name))?.name ?? "windows-1252";
}

/** A form feed ends a page. A long one is cut at the end of a line, so that a citation can say where it stands. */
export function paginate(text: string): string[] {
  return text
    .replace(/\f\s*$/, "")
    .split("\f")
    .flatMap((sheet) => {
      const pages: string[] = [];
      let rest = sheet;
      while (rest.length > PAGE_CHARACTERS) {
        const most = rest.slice(0, PAGE_CHARACTERS).replace(/[\ud800-\udbff]$/, "");
        const end = ["\n\n", "\n", " "].map((mark) => most.lastIndexOf(mark)).find((at) => at > PAGE_CHARACTERS / 2);
        pages.push(most.slice(0, end));
        rest = end === undefined ? rest.slice(most.length) : rest.slice(end).replace(/^(\n\n?| )/, "");
      }
      return [...pages, rest];
    });
}
