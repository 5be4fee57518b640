import { encodingByMark } from "./text-marks.ts";

export const PDF = "application/pdf";
export const DOCX = "application/vnd.openxmlformats-officedocument.wordprocessingml.document";
const IMAGES = ["image/png", "image/apng", "image/jpeg", "image/webp", "image/tiff"];

export type Format = "pdf" | "image" | "heic" | "docx" | "text";

/** Null for a type that is kept without being read. */
export function formatOf(mediaType: string): Format | null {
  if (mediaType === PDF) return "pdf";
  if (mediaType === DOCX) return "docx";
  if (IMAGES.includes(mediaType)) return "image";
  if (/^image\/hei[cf](-sequence)?$/.test(mediaType)) return "heic";
  return /^text\/|^application\/(json|xml)$/.test(mediaType) ? "text" : null;
}

/** Whether `renderPage` can draw its pages. */
export const hasPictures = (mediaType: string): boolean => ["pdf", "image", "heic"].includes(formatOf(mediaType) ?? "");

/** How much of a file's start `sniffType` wants. */
export const HEAD_BYTES = 64 * 1024;

/** The bytes cannot tell these from any other text. */
const TEXT_BY_ENDING = new Map([
  ["csv", "text/csv"],
  ["tsv", "text/tab-separated-values"],
  ["md", "text/markdown"],
  ["json", "application/json"],
]);

/** For these `file-type` gives up where it would have to look beyond the head. */
const BY_START = new Map([
  ["PK\x03\x04", "application/zip"],
  ["II*\0", "image/tiff"],
  ["MM\0*", "image/tiff"],
  ["\ufffdPNG", "image/png"],
]);

/** The type that the first bytes show. The name only chooses among types that the bytes allow. */
export async function sniffType(head: Uint8Array, name: string): Promise<string> {
  const ending = /\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? "";
  const start = new TextDecoder(encodingByMark(head)?.startsWith("utf-16") ? encodingByMark(head) : "utf-8")
    .decode(head.subarray(0, 1024))
    .trimStart();
  if (start.startsWith("%PDF-") || (ending === "pdf" && start.includes("%PDF-"))) return PDF;
  // Before the signatures, because a text may well begin with "BM" or "MZ".
  if (isText(head)) return markupType(start) ?? TEXT_BY_ENDING.get(ending) ?? "text/plain";

  const { fileTypeFromBuffer } = await import("file-type");
  const found = await fileTypeFromBuffer(head).catch(() => undefined);
  const type = found?.mime ?? BY_START.get(start.slice(0, 4)) ?? "application/octet-stream";
  // A DOCX may list its type at its end, and an encrypted one is wrapped in Office's older container.
  if (type === "application/zip" && Buffer.from(head).includes("word/document.xml")) return DOCX;
  return ending === "docx" && (type === "application/zip" || type === "application/x-cfb") ? DOCX : type;
}

function isText(head: Uint8Array): boolean {
  if (encodingByMark(head)) return true;
  // Tabs, line and page ends, the end mark of DOS, and the escape of terminals' colours.
  const isControl = (byte: number): boolean => byte < 32 && !(byte >= 9 && byte <= 13) && byte !== 26 && byte !== 27;
  const controls = head.reduce((count, byte) => count + Number(isControl(byte)), 0);
  return controls === 0 || (controls <= 1 + head.length / 100 && isUtf8(head));
}

function markupType(start: string): string | null {
  if (start.startsWith("{\\rtf")) return "application/rtf";
  if (!start.startsWith("<")) return null;
  if (/^<(!doctype html|html|head|body|script)\b/i.test(start)) return "text/html";
  if (/<svg[\s>]/.test(start)) return "image/svg+xml";
  return start.startsWith("<?xml") ? "application/xml" : null;
}

/** The head may end inside a character. */
const isUtf8 = (head: Uint8Array): boolean => !new TextDecoder().decode(head, { stream: true }).includes("\ufffd");
