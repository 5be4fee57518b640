import { READING_LIMITS } from "../limits.ts";
import { Unreadable } from "../unreadable.ts";
import { inReadingOrder, type Word } from "./columns.ts";
import { decoding, noSuchPage, requirePages, tooMuchText } from "./faults.ts";
import type { Extracted } from "./jobs.ts";
import { pdfium, withDocument, withPage } from "./pdfium.ts";
import type { Pixels, Size } from "./pictures.ts";

/** A scan may carry this much real text: a stamp, a fax's header, a page number. */
const STAMP_CHARACTERS = 200;
const [TEXT_OBJECT, PATH_OBJECT] = [1, 2];
const [WITH_ANNOTATIONS, AS_RGBA] = [0x01, 0x10];
/** What PDFium gives for a hyphen at the end of a line. */
const LINE_END_HYPHENS = [0x02, 0xfffe];

const box = pdfium.wasmExports.malloc(16);

export function extractPdf(bytes: Uint8Array): Promise<Extracted[]> {
  return decoding("PDF", async () =>
    withDocument(bytes, (document) => {
      const length = requirePages(pdfium._FPDF_GetPageCount(document));
      if (length === 0) throw new Unreadable("the PDF is broken: it has no pages");
      let characters = 0;
      return Array.from({ length }, (_, index) => {
        const page = withPage(document, index + 1, extractPage);
        characters += page.text.length;
        if (characters > READING_LIMITS.characters) throw tooMuchText();
        return page;
      });
    }),
  );
}

function extractPage(page: number): Extracted {
  const text = asTyped(inReadingOrder(linesOf(page)));
  if (text.length > STAMP_CHARACTERS) return { text, isScan: false };
  const objects = Array.from({ length: pdfium._FPDFPage_CountObjects(page) }, (_, index) =>
    pdfium._FPDFPageObj_GetType(pdfium._FPDFPage_GetObject(page, index)),
  );
  // With no text at all, even paths may be letters that were turned into outlines.
  return { text, isScan: objects.some((type) => text === "" || (type !== TEXT_OBJECT && type !== PATH_OBJECT)) };
}

/** Gives none where the fonts do not say which letters they draw, so that the page is read by its looks. */
function linesOf(page: number): Word[][] {
  const text = pdfium._FPDFText_LoadPage(page);
  const count = pdfium._FPDFText_CountChars(text);
  const lines: Word[][] = [[]];
  let last: (Word & { bottom: number }) | undefined;
  let space: "" | " " | "\n" = "";
  let unknown = 0;
  for (let index = 0; index < count; index++) {
    const code = pdfium._FPDFText_GetUnicode(text, index);
    if (pdfium._FPDFText_HasUnicodeMapError(text, index) === 1) unknown++;
    if (code > 0x10ffff) continue;
    if (code <= 32 && !LINE_END_HYPHENS.includes(code)) {
      space = code === 10 ? "\n" : space || " ";
      continue;
    }
    pdfium._FPDFText_GetLooseCharBox(text, index, box);
    const [left = 0, top = 0, right = 0, bottom = 0] = new Float32Array(pdfium.HEAPU8.buffer, box, 4);
    // PDFium also ends a line between the far cells of a table.
    const goesOn = last && left >= last.right && Math.abs(bottom - last.bottom) < last.height / 3;
    if (space === "\n" && !goesOn) lines.push([]);
    if (space || !last) {
      last = { text: "", left, right, bottom, height: top - bottom };
      lines.at(-1)?.push(last);
    }
    space = "";
    last.text += LINE_END_HYPHENS.includes(code) ? "\ufffe" : String.fromCodePoint(code);
    last.right = Math.max(last.right, right);
  }
  pdfium._FPDFText_ClosePage(text);
  return unknown > count / 2 ? [] : lines;
}

/** Joins the halves of a word that the end of a line cut, and spells ligatures out, so that a search finds the words. */
const asTyped = (text: string): string =>
  text
    .replace(/\ufffe(?=\p{Ll})/gu, "")
    .replaceAll("\ufffe", "-")
    .replace(/[\ufb00-\ufb06]/g, (ligature) => ligature.normalize("NFKC"));

export function renderPdf(bytes: Uint8Array, number: number, size: Size): Promise<Pixels> {
  return decoding("PDF", async () =>
    withDocument(bytes, (document) => {
      if (number < 1 || number > pdfium._FPDF_GetPageCount(document)) throw noSuchPage(number);
      return withPage(document, number, (page) => draw(page, size));
    }),
  );
}

function draw(page: number, size: Size): Pixels {
  const [across, down] = [pdfium._FPDF_GetPageWidth(page), pdfium._FPDF_GetPageHeight(page)];
  const scale = Math.min(size.dpi / 72, Math.sqrt(size.pixels / (across * down)), 30_000 / Math.max(across, down));
  const [width, height] = [Math.ceil(across * scale), Math.ceil(down * scale)];
  const bitmap = pdfium._FPDFBitmap_Create(width, height, 1);
  if (!bitmap) throw new Error("a page has no size");
  try {
    pdfium._FPDFBitmap_FillRect(bitmap, 0, 0, width, height, 0xffffffff);
    pdfium._FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, WITH_ANNOTATIONS | AS_RGBA);
    const start = pdfium._FPDFBitmap_GetBuffer(bitmap);
    return { data: pdfium.HEAPU8.slice(start, start + width * height * 4), width, height, channels: 4 };
  } finally {
    pdfium._FPDFBitmap_Destroy(bitmap);
  }
}
