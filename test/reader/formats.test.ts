import iconv from "iconv-lite";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { DOCX } from "../../src/reader/media-types.ts";
import { sniffType, Unreadable } from "../../src/reader/reader.ts";
import { typeset } from "../../src/reader/typeset.ts";
import {
  blankPng,
  docxOf,
  encryptedPdf,
  FONT,
  marksOf,
  pdfOf,
  pictureOf,
  streamOf,
  textPdf,
} from "../support/scans.ts";
import { never, useReader } from "./files.ts";

const { reader, read, texts } = useReader();
const paragraph = (text) => `<w:p><w:r><w:t>${text}</w:t></w:r></w:p>`;

test.each([
  ["a PDF under another name", textPdf(["a"]), "photo.png", "application/pdf"],
  ["a PNG under another name", blankPng(8, 8), "invoice.pdf", "image/png"],
  ["a TIFF whose directory lies beyond the head", `II*\0\0\0\x10\0${"\0".repeat(99)}`, "scan", "image/tiff"],
  ["a DOCX with no ending", docxOf(""), "letter", DOCX],
  ["a text that starts like a bitmap", "BMW sent its invoice", "note", "text/plain"],
  ["a table", "a,b\n1,2\n", "sums.CSV", "text/csv"],
  ["a page that calls itself a picture", "<!DOCTYPE html><p>hello", "a.png", "text/html"],
  ["an SVG", '<svg xmlns="http://www.w3.org/2000/svg"/>', "a.png", "image/svg+xml"],
  ["bytes of no known type", [1, 2, 3, 200, 0, 255, 7], "a.pdf", "application/octet-stream"],
])("the type of %s is told from its bytes", async (_, content, name, type) => {
  expect(await sniffType(Buffer.from(await content), name)).toBe(type);
});

test("a type that is not read gives no pages and no thumbnail", async () => {
  expect(await read('<svg xmlns="http://www.w3.org/2000/svg"/>')).toMatchObject({ pages: [], thumbnail: null });
});

describe("a PDF", () => {
  test("gives its own text by page, a thumbnail, and a picture of each page", async () => {
    const { pages, thumbnail, path, mediaType } = await read(
      textPdf(["Café Müller", "INV-2026-0042"], [], ["The end"]),
    );
    expect(pages).toEqual(
      ["Café Müller\nINV-2026-0042", "", "The end"].map((text, index) => ({
        number: index + 1,
        text,
        confidence: null,
        rotation: 0,
      })),
    );
    expect(await sharp(thumbnail).metadata()).toMatchObject({ format: "jpeg", width: 283, height: 400 });
    const { bytes, width, height } = await reader.renderPage(path, mediaType, 3, never);
    expect(await sharp(bytes).metadata()).toMatchObject({ width, height });
    await expect(reader.renderPage(path, mediaType, 4, never)).rejects.toThrow("the file has no page 4");
  });

  test("joins a word that a line's end cut, and keeps the hyphen of a number", async () => {
    const lines = ["This is the long state-", "ment that goes with INV-", "2026 and no other"];
    expect(await texts(textPdf(lines))).toEqual(["This is the long statement that goes with INV-2026 and no other"]);
  });

  test("that draws its columns line by line is read column by column, and its tables row by row", async () => {
    const across = (rows, places) =>
      rows.flatMap((cells, row) => cells.flatMap((cell, at) => marksOf([cell], { x: places[at], y: 50 + 20 * row })));
    const prose = ["one", "two", "three"].map((word) => [`left side, line ${word}`, `right side, line ${word}`]);
    const table = ["Wire", "Gloves", "Delivery"].map((item) => [`${item} for the new hall`, "3", "19.90"]);
    const [columns, rows] = await texts(typeset([across(prose, [40, 320]), across(table, [40, 300, 450])]));
    expect(columns.match(/left|right/g)).toEqual(["left", "left", "left", "right", "right", "right"]);
    expect(rows.split("\n")).toEqual(table.map((cells) => cells.join(" ")));
  });

  test("gives what was typed into its form", async () => {
    const form = pdfOf([
      "<< /Type /Catalog /Pages 2 0 R /AcroForm << /Fields [5 0 R] >> >>",
      "<< /Type /Pages /Count 1 /Kids [3 0 R] >>",
      `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 300 60] /Contents 4 0 R /Annots [5 0 R] /Resources << ${FONT} >> >>`,
      streamOf("BT /F 14 Tf 20 24 Td (Name:) Tj ET"),
      "<< /Type /Annot /Subtype /Widget /FT /Tx /T (name) /V (Ada) /F 4 /Rect [80 20 180 40] /AP << /N 6 0 R >> >>",
      streamOf("BT /F 14 Tf 2 4 Td (Ada) Tj ET", `/Subtype /Form /BBox [0 0 100 20] /Resources << ${FONT} >>`),
    ]);
    expect(await texts(form)).toEqual(["Name: Ada"]);
  });
});

test("a DOCX keeps its header, its breaks of lines and pages, and its tables' rows", async () => {
  const body = [
    "<w:p><w:r><w:t>Harbour Road</w:t><w:br/><w:t>Leith</w:t></w:r></w:p>",
    `<w:tbl><w:tr><w:tc>${paragraph("Wire")}</w:tc><w:tc>${paragraph("59.70")}</w:tc></w:tr></w:tbl>`,
    '<w:p><w:r><w:br w:type="page"/><w:t>Terms</w:t></w:r></w:p>',
  ];
  const docx = docxOf(body.join(""), { "word/header1.xml": `<w:hdr>${paragraph("Smith &amp; S&#246;hne")}</w:hdr>` });
  expect(await texts(docx)).toEqual(["Smith & Söhne\nHarbour Road\nLeith\nWire\t59.70", "Terms"]);
});

describe("a text", () => {
  const WESTERN = "Rechnung für Müller: Größe 5\nCafé crème";
  test.each([
    ["utf-8", true, `${WESTERN} 請求書 🧾`],
    ["utf-16le", true, "請求書 🧾"],
    ["utf-16be", true, WESTERN],
    ["utf-16le", false, WESTERN],
    ["utf-16be", false, WESTERN],
    ["utf-32le", true, WESTERN],
    ["windows-1252", false, "Café"],
    ["windows-1252", false, "José;São Paulo;“12 €”\nSøren;Århus"],
    ["macintosh", false, WESTERN],
    ["cp850", false, WESTERN],
    ["windows-1250", false, "Zażółć gęślą jaźń, proszę o zapłatę faktury do końca miesiąca"],
    ["windows-1251", false, "Счёт на оплату за поставку товара в марте"],
    ["shift_jis", false, "請求書の支払いは三月です"],
    ["gbk", false, "这是一张发票，请在三月付款"],
    ["shift_jis", false, "請求書を送ります。"],
    ["gbk", false, "这是一张增值税发票"],
    ["shift_jis", false, "名前,金額\n山田,100"],
    ["shift_jis", false, "Invoice 42, 東京"],
    ["gbk", false, "姓名,金额\n张三,100"],
    ["euc-jp", false, "これは請求書です。"],
    ["windows-1252", false, "I’d’ve said that it’s Ann’s"],
    ["windows-1252", false, "Citroën"],
    ["euc-kr", false, "청구서를 보내드립니다"],
  ])("in %s (with a mark: %s) is read as it was typed", async (encoding, addBOM, text) => {
    expect(await texts(iconv.encode(text.replaceAll("\n", "\r\n"), encoding, { addBOM }))).toEqual([text]);
  });

  test("in UTF-8 outlives a stray byte and a NUL", async () => {
    expect(await texts(Buffer.concat([Buffer.from(`${WESTERN} Zo`), Buffer.from([0xeb])]))).toEqual([`${WESTERN} Zoë`]);
    expect(await texts("fixed width\0")).toEqual(["fixed width"]);
  });

  test("is cut into pages at form feeds, and between lines where it is long", async () => {
    const long = Array.from({ length: 1500 }, (_, line) => `line number ${line}`).join("\n");
    const [first, ...rest] = await texts(`cover\f${long}`);
    expect([first, rest.length, rest.join("\n")]).toEqual(["cover", 3, long]);
  });
});

test.each([
  ["an encrypted PDF", encryptedPdf, /^the PDF is encrypted/],
  ["a PDF that is cut short", () => textPdf(["a"]).subarray(0, 60), /^the PDF is broken/],
  ["a PDF of too many pages", () => typeset(Array(1001).fill([])), /too many pages: 1,001, and at most 1,000/],
  ["a PNG that is cut short", async () => (await pictureOf(1)).subarray(0, 900), /^the image is broken/],
  ["a PNG of too many pixels", () => blankPng(12_000, 11_000), /too large: 12000 by 11000 pixels/],
  ["a broken HEIC", () => "\0\0\0\x18ftypheic\0\0\0\0mif1heic", /^the image is broken/],
  ["a DOCX that is cut short", async () => (await docxOf("")).subarray(0, 150), /^the DOCX is broken/],
  ["an encrypted DOCX", () => Buffer.from(`d0cf11e0a1b11ae1${"00".repeat(600)}`, "hex"), /^the DOCX is encrypted/],
  ["a text that is too long", () => "word ".repeat(2_000_001), /^the text is too large/],
])("%s is refused with the cause, and the next file is read", async (_, content, cause) => {
  const error = await read(content(), "file.docx").catch((thrown) => thrown);
  expect([error instanceof Unreadable, error.message]).toEqual([true, expect.stringMatching(cause)]);
  expect(await texts("next")).toEqual(["next"]);
});
