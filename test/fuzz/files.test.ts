import fc from "fast-check";
import iconv from "iconv-lite";
import sharp from "sharp";
import { expect, test } from "vitest";
import { decodeText as decodeSaved } from "../../src/core/values/decode.ts";
import { decodeText, paginate } from "../../src/reader/child/text.ts";
import { sniffType, Unreadable } from "../../src/reader/reader.ts";
import { useReader } from "../reader/files.ts";
import { docxOf, textPdf } from "../support/scans.ts";
import { holds, refusalOr, sampleOf, textOf } from "./seeded.ts";

const texts = textOf(["a", " ", "\n", "é", "€", "東", "😀", "Ā"]).map((text) => `Dear ${text}`);

test("a text in any form of Unicode is read as it was written", () =>
  holds(
    300,
    texts,
    fc.constantFrom("utf-8", "utf-16le", "utf-16be", "utf-32le", "utf-32be"),
    fc.boolean(),
    async (text, form, marked) => {
      const bytes = iconv.encode(text, form, { addBOM: marked || form !== "utf-8" });
      expect([await sniffType(bytes, "a"), decodeText(bytes)]).toEqual(["text/plain", text]);
      const saved = await refusalOr(() => decodeSaved(iconv.encode(text, form, { addBOM: marked }), "it"), "refused");
      expect(saved).toBe(form.startsWith("utf-32") ? "refused" : text);
    },
  ));

test("any bytes get a type, and as a text they keep their plain start", () =>
  holds(300, fc.uint8Array({ maxLength: 40 }), async (bytes) => {
    expect(await sniffType(bytes, "a.docx")).toMatch(/^[\w-]+\/[\w.+-]+/);
    expect(decodeText(Buffer.concat([Buffer.from("Dear customer, thank you for your order: "), bytes]))).toMatch(
      /^Dear customer/,
    );
  }));

test("pages are whole characters within their length, and leave out nothing but the breaks", () => {
  const runs = fc.array(fc.tuple(textOf(["a", " ", "\n", "\n\n", "😀", "\f"], 3), fc.nat(9000)), { maxLength: 3 });
  return holds(100, runs, (parts) => {
    const text = parts.map(([piece, count]) => piece.repeat(count)).join("");
    const pages = paginate(text);
    expect(pages.some((page) => page.length > 10_000 || !page.isWellFormed())).toBe(false);
    expect(pages.join("").replace(/\s/g, "")).toBe(text.replace(/\s/g, ""));
  });
});

const { read } = useReader();
const picture = (format) => () =>
  sharp({ create: { width: 16, height: 16, channels: 3, background: "white" } })
    .toFormat(format)
    .toBuffer();

test.for([
  ["PDF", 25, () => textPdf(["The first page of a letter that is long enough to need no OCR at all."])],
  ["DOCX", 25, () => docxOf("<w:p><w:r><w:t>A letter</w:t></w:r></w:p>")],
  ...["png", "jpeg", "webp", "tiff"].map((format) => [format.toUpperCase(), 6, picture(format)]),
])("a damaged %s is read, or refused as the file's fault", async ([format, count, make]) => {
  const whole = Buffer.from(await make());
  for (const [place, byte, isCut] of sampleOf(count, fc.tuple(fc.noBias(fc.nat()), fc.nat(255), fc.boolean()))) {
    const at = 8 + (place % (whole.length - 8));
    const bytes = isCut ? whole.subarray(0, at) : Buffer.from(whole).fill(byte, at, Math.min(at + 4, whole.length));
    const result = await read(bytes, `file.${format}`).catch((error) => error);
    if (!(result instanceof Unreadable)) expect(result, `${isCut ? "cut" : byte} at ${at}`).toHaveProperty("pages");
  }
});
