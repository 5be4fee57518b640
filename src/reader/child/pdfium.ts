// PDFium's own functions: the package's classes cannot close a page, flatten a form or say where a letter stands.
import { PDFiumModule } from "@hyzyla/pdfium";
import { Unreadable } from "../unreadable.ts";

interface Functions {
  _FPDF_InitLibrary(): void;
  _FPDF_LoadMemDocument(bytes: number, size: number, password: number): number;
  _FPDF_GetLastError(): number;
  _FPDF_CloseDocument(document: number): void;
  _FPDF_GetPageCount(document: number): number;
  _FPDF_LoadPage(document: number, index: number): number;
  _FPDF_ClosePage(page: number): void;
  _FPDF_GetPageWidth(page: number): number;
  _FPDF_GetPageHeight(page: number): number;
  _FPDFPage_GetAnnotCount(page: number): number;
  _FPDFPage_Flatten(page: number, usage: number): number;
  _FPDFPage_CountObjects(page: number): number;
  _FPDFPage_GetObject(page: number, index: number): number;
  _FPDFPageObj_GetType(object: number): number;
  _FPDFText_LoadPage(page: number): number;
  _FPDFText_ClosePage(text: number): void;
  _FPDFText_CountChars(text: number): number;
  _FPDFText_GetUnicode(text: number, index: number): number;
  _FPDFText_HasUnicodeMapError(text: number, index: number): number;
  _FPDFText_GetLooseCharBox(text: number, index: number, box: number): number;
  _FPDFBitmap_Create(width: number, height: number, alpha: number): number;
  _FPDFBitmap_FillRect(bitmap: number, x: number, y: number, width: number, height: number, color: number): void;
  _FPDFBitmap_GetBuffer(bitmap: number): number;
  _FPDFBitmap_Destroy(bitmap: number): void;
  _FPDF_RenderPageBitmap(bitmap: number, page: number, ...placeTurnAndFlags: number[]): void;
  wasmExports: { malloc(size: number): number; free(address: number): void };
  HEAPU8: Uint8Array;
}

export const pdfium = await (PDFiumModule as unknown as (options: object) => Promise<Functions>)({});
pdfium._FPDF_InitLibrary();

const NEEDS_PASSWORD = [4, 5];
const FLATTENED = 1;

export function withDocument<T>(bytes: Uint8Array, use: (document: number) => T): T {
  const address = pdfium.wasmExports.malloc(bytes.length);
  pdfium.HEAPU8.set(bytes, address);
  const document = pdfium._FPDF_LoadMemDocument(address, bytes.length, 0);
  try {
    if (document) return use(document);
    throw new Unreadable(
      NEEDS_PASSWORD.includes(pdfium._FPDF_GetLastError())
        ? "the PDF is encrypted; upload a copy that opens without a password"
        : "the PDF is broken: it is corrupt or cut short",
    );
  } finally {
    if (document) pdfium._FPDF_CloseDocument(document);
    pdfium.wasmExports.free(address);
  }
}

export function withPage<T>(document: number, number: number, use: (page: number) => T): T {
  let page = pdfium._FPDF_LoadPage(document, number - 1);
  // What was typed into a form is no part of the page until it is flattened, and loaded again.
  if (page && pdfium._FPDFPage_GetAnnotCount(page) > 0 && pdfium._FPDFPage_Flatten(page, 0) === FLATTENED) {
    pdfium._FPDF_ClosePage(page);
    page = pdfium._FPDF_LoadPage(document, number - 1);
  }
  if (!page) throw new Unreadable(`the PDF is broken: page ${number} cannot be opened`);
  try {
    return use(page);
  } finally {
    pdfium._FPDF_ClosePage(page);
  }
}
