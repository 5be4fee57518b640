// Draws examples/invoice.jpg, the made-up scan that the demo and the README use. Run it after `npm run build`.
import { fileURLToPath } from "node:url";
import { renderPdf } from "../dist/reader/child/pdf.js";
import { fromPixels } from "../dist/reader/child/pictures.js";
import { typeset } from "../dist/reader/typeset.js";

const lines = (x, y, texts) => texts.map((text, row) => ({ text, x, y: y + 17 * row, size: 12 }));
const row = (y, cells, bold = false) =>
  cells.map((text, at) => ({ text, x: [60, 320, 390, 470][at], y, size: 12, bold }));
const rule = (y) => ({ x: 60, y, width: 475, height: 0.8, grey: 0.4 });

const marks = [
  { text: "INVOICE", x: 60, y: 90, size: 30, bold: true },
  { x: 475, y: 50, width: 60, height: 50, grey: 0.35 },
  ...lines(60, 150, ["Example Paper Co.", "12 Harbour Road", "Sampleton"]),
  ...lines(390, 150, ["Number INV-2026-0042", "Date 3 March 2026", "Due 2 April 2026"]),
  ...row(270, ["Item", "Quantity", "Price", "Amount"], true),
  rule(278),
  ...row(298, ["Copy paper, box of five reams", "40", "24.50", "980.00"]),
  ...row(320, ["Envelopes with window", "15", "12.00", "180.00"]),
  ...row(342, ["Archive boxes", "25", "3.20", "80.00"]),
  rule(354),
  ...row(376, ["Total in EUR", "", "", "1,240.00"], true),
  ...lines(60, 460, ["Please pay within thirty days.", "This is a sample. The company does not exist."]),
];

const page = await renderPdf(typeset([marks]), 1, { dpi: 150, pixels: 1e7 });
// A little askew and a little grey, as it would come from a scanner.
await fromPixels(page)
  .extract({ left: 0, top: 0, width: page.width, height: 1150 })
  .rotate(0.7, { background: "white" })
  .removeAlpha()
  .linear(0.88, 18)
  .toColourspace("b-w")
  .jpeg({ quality: 70 })
  .toFile(fileURLToPath(new URL("../examples/invoice.jpg", import.meta.url)));
