import JSZip from "jszip";
import mammoth from "mammoth";
import { READING_LIMITS } from "../limits.ts";
import { Unreadable } from "../unreadable.ts";
import { decoding } from "./faults.ts";

/** A part of mammoth's tree of a document. */
interface Element {
  type: string;
  value?: string;
  breakType?: string;
  children?: Element[];
  body?: Element[];
  notes?: { resolve(reference: Element): Element | null };
}

const OLDER_CONTAINER = 0xd0cf11e0;

/** With a form feed at each page break that the author set. */
export function docxText(buffer: Buffer): Promise<string> {
  return decoding("DOCX", async () => {
    if (buffer.readUInt32BE(0) === OLDER_CONTAINER)
      throw new Unreadable("the DOCX is encrypted, or an older .doc; upload a DOCX that opens without a password");
    const zip = await JSZip.loadAsync(buffer);
    await requireUnpackedSize(zip);
    let body = "";
    // Its raw text drops the breaks of lines and pages, which joins words. So take its tree, and leave it none to convert.
    const transformDocument = (document: Element): Element => {
      body = textOf(document, document);
      return { ...document, children: [] };
    };
    await mammoth.convertToHtml({ buffer }, { transformDocument, includeEmbeddedStyleMap: false });
    const text = [await marginText(zip, "header"), body, await marginText(zip, "footer")].join("\n");
    return text.replace(/\n*\f\n*/g, "\f").trim();
  });
}

/** Counts what really comes out, since the sizes that an archive declares may lie. */
async function requireUnpackedSize(zip: JSZip): Promise<void> {
  let size = 0;
  for (const entry of Object.values(zip.files)) {
    await new Promise((resolve, reject) => {
      const stream = entry.nodeStream().on("end", resolve).on("error", reject);
      stream.on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size <= READING_LIMITS.unpackedBytes) return;
        stream.pause();
        reject(
          new Unreadable(
            `the DOCX is too large: its unpacked size is over ${READING_LIMITS.unpackedBytes / 2 ** 20} MB`,
          ),
        );
      });
    });
  }
}

function textOf(element: Element, document: Element): string {
  const parts = (element.children ?? element.body ?? []).map((child) => textOf(child, document));
  switch (element.type) {
    case "text":
      return element.value ?? "";
    case "tab":
      return "\t";
    case "break":
      return element.breakType === "page" ? "\f" : "\n";
    case "paragraph":
      return `${parts.join("")}\n`;
    case "tableRow":
      return `${parts.map((cell) => cell.trim()).join("\t")}\n`;
    case "noteReference": {
      const note = document.notes?.resolve(element);
      // With no notes of its own to resolve, a note that refers to itself ends.
      return note ? ` [${textOf(note, note).trim()}]` : "";
    }
    default:
      return parts.join("");
  }
}

const ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** Mammoth leaves out headers and footers, where a letter has its sender and its reference. */
async function marginText(zip: JSZip, kind: "header" | "footer"): Promise<string> {
  const lines = new Set<string>();
  for (const part of zip.file(new RegExp(`^word/${kind}\\d*\\.xml$`))) {
    for (const paragraph of (await part.async("string")).split("</w:p>")) {
      const runs = [...paragraph.matchAll(/<w:t(?: [^<>]*)?>([^<]*)|<w:(?:tab|br)\/>/g)].map(([, text]) => text ?? " ");
      lines.add(
        runs
          .join("")
          .replace(/&(?:#(x?[\da-f]+)|(\w+));/gi, (whole, code, name) =>
            code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name] ?? whole),
          ),
      );
    }
  }
  return [...lines].filter((line) => line.trim()).join("\n");
}
