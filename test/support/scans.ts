import { crc32, deflateSync } from "node:zlib";
import JSZip from "jszip";
import sharp from "sharp";
import { renderPdf } from "../../src/reader/child/pdf.ts";
import { typeset } from "../../src/reader/typeset.ts";

/** Files to read, all drawn by code. They are small, since OCR takes time by the pixel. */

export const marksOf = (lines, { x = 40, y = 50, size = 14 } = {}) =>
  lines.map((text, row) => ({ text, x, y: y + 1.4 * size * row, size }));

export const textPdf = (...pages) => typeset(pages.map((lines) => marksOf(lines)));

/** The top left corner of a page with these marks, as a PNG with two pixels to the point. */
export async function drawn(marks, { width = 400, height = 150 } = {}) {
  const { data, ...raw } = await renderPdf(typeset([marks]), 1, { dpi: 144, pixels: 1e7 });
  const corner = { left: 0, top: 0, width: 2 * width, height: 2 * height };
  return sharp(data, { raw }).extract(corner).removeAlpha().png().toBuffer();
}

export const scanOf = (...lines) => drawn(marksOf(lines));

/** Coloured shapes that differ with the seed. */
export function pictureOf(seed) {
  let state = seed * 7919;
  const below = (most) => {
    state = (state * 16807) % 2147483647;
    return state % most;
  };
  const shapes = Array.from({ length: 9 }, () => {
    const fill = `rgb(${below(256)},${below(256)},${below(256)})`;
    return `<ellipse cx="${below(400)}" cy="${below(300)}" rx="${20 + below(70)}" ry="${20 + below(70)}" fill="${fill}"/>`;
  });
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="400" height="300">${shapes.join("")}</svg>`;
  return sharp(Buffer.from(svg)).flatten({ background: "white" }).png().toBuffer();
}

/** A PDF of objects as they are written. PDFium finds them without a table. */
export const pdfOf = (objects, trailer = "") =>
  Buffer.from(
    `%PDF-1.4\n${objects.map((object, index) => `${index + 1} 0 obj\n${object}\nendobj\n`).join("")}trailer\n<< /Root 1 0 R ${trailer} >>\n%%EOF`,
    "latin1",
  );

export const streamOf = (content, entries = "") =>
  `<< ${entries} /Length ${content.length} >>\nstream\n${content}\nendstream`;

export const FONT = "/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >>";

/** One page that is a picture, with `stamp` as real text over it. */
export async function scannedPdf(png, stamp = "") {
  const jpeg = (await sharp(png).jpeg({ quality: 95 }).toBuffer()).toString("latin1");
  return pdfOf([
    "<< /Type /Catalog /Pages 2 0 R >>",
    "<< /Type /Pages /Count 1 /Kids [3 0 R] >>",
    `<< /Type /Page /Parent 2 0 R /MediaBox [0 0 240 90] /Contents 4 0 R /Resources << ${FONT} /XObject << /I 5 0 R >> >> >>`,
    streamOf(`q 240 0 0 90 0 0 cm /I Do Q ${stamp && `BT /F 8 Tf 24 8 Td (${stamp}) Tj ET`}`),
    streamOf(
      jpeg,
      "/Subtype /Image /Width 800 /Height 300 /ColorSpace /DeviceRGB /BitsPerComponent 8 /Filter /DCTDecode",
    ),
  ]);
}

export const encryptedPdf = () =>
  pdfOf(
    [
      "<< /Type /Catalog /Pages 2 0 R >>",
      "<< /Type /Pages /Count 0 /Kids [] >>",
      `<< /Filter /Standard /V 1 /R 2 /P -4 /O <${"ab".repeat(32)}> /U <${"cd".repeat(32)}> >>`,
    ],
    "/Encrypt 3 0 R /ID [<01> <01>]",
  );

/** A black PNG of any size, without ever holding its pixels. */
export function blankPng(width, height) {
  const chunk = (type, data) => {
    const bytes = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
    bytes.writeUInt32BE(data.length);
    bytes.writeUInt32BE(crc32(bytes.subarray(4, -4)), bytes.length - 4);
    return bytes;
  };
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0]);
  header.writeUInt32BE(width);
  header.writeUInt32BE(height, 4);
  const rows = deflateSync(Buffer.alloc((1 + Math.ceil(width / 8)) * height), { level: 1 });
  return Buffer.concat([
    Buffer.from("89504e470d0a1a0a", "hex"),
    chunk("IHDR", header),
    chunk("IDAT", rows),
    chunk("IEND", Buffer.alloc(0)),
  ]);
}

export function docxOf(body, parts = {}) {
  const zip = new JSZip();
  const namespace = 'xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main"';
  zip.file("word/document.xml", `<w:document ${namespace}><w:body>${body}</w:body></w:document>`);
  for (const [name, content] of Object.entries(parts)) zip.file(name, content);
  return zip.generateAsync({ type: "nodebuffer", compression: "DEFLATE", compressionOptions: { level: 1 } });
}
