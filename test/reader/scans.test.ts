import sharp from "sharp";
import { expect, test } from "vitest";
import { docxOf, drawn, marksOf, pictureOf, scannedPdf, scanOf } from "../support/scans.ts";
import { never, saved, useReader } from "./files.ts";
import { heicOf } from "./heic.ts";

const { reader, read, texts } = useReader();
const LINES = ["Invoice INV-2026-0042", "Please pay within thirty days"];
const TEXT = LINES.join("\n");
const scan = await scanOf(...LINES);

test.each([
  ["image/png", () => scan],
  ["image/jpeg", () => sharp(scan).toColourspace("cmyk").jpeg().toBuffer()],
  ["image/webp", () => sharp(scan).unflatten().webp().toBuffer()],
  ["image/heic", () => heicOf(scan)],
  ["application/pdf", () => scannedPdf(scan)],
])("a scan in %s is read, with its confidence", async (mediaType, content) => {
  const reading = await read(content());
  expect(reading).toMatchObject({ mediaType, pages: [{ number: 1, text: TEXT, rotation: 0 }] });
  expect(reading.pages[0].confidence).toBeGreaterThan(0.85);
  expect(reading.pages[0].confidence).toBeLessThan(1);
});

test("a scanner's stamp does not hide the scan under it", async () => {
  expect(await texts(scannedPdf(scan, "Scanned today"))).toEqual([`${TEXT}\n\nScanned today`]);
});

test("each page of a TIFF is read", async () => {
  const tiff = sharp([scan, await scanOf("The second page")], { join: { animated: true } }).tiff({
    compression: "lzw",
  });
  expect(await texts(tiff.toBuffer())).toEqual([TEXT, "The second page"]);
});

test.each([90, 180, 270])("a scan that lies at %i degrees is read, and shown upright", async (degrees) => {
  const { pages, thumbnail, path, mediaType } = await read(sharp(scan).rotate(degrees).toBuffer());
  expect(pages).toMatchObject([{ text: TEXT, rotation: 360 - degrees }]);
  expect(thumbnail).toEqual((await read(scan)).thumbnail);
  expect(await reader.renderPage(path, mediaType, 1, never, pages[0].rotation)).toMatchObject({
    width: 800,
    height: 300,
  });
});

test("a photo with no text is turned as its camera says, and no further", async () => {
  const { pages, thumbnail } = await read(
    sharp(await pictureOf(1))
      .withMetadata({ orientation: 6 })
      .jpeg()
      .toBuffer(),
  );
  expect(pages).toMatchObject([{ text: "", rotation: 0 }]);
  expect(await sharp(thumbnail).metadata()).toMatchObject({ width: 300, height: 400 });
});

test("what lies in the shade of a photographed page is read", async () => {
  const shade = Buffer.from(Array.from({ length: 800 * 300 }, (_, at) => Math.max(70, 255 - (at % 800) / 2)));
  const raw = { width: 800, height: 300, channels: 1 };
  expect(
    await texts(
      sharp(scan)
        .composite([{ input: shade, raw, blend: "multiply" }])
        .toBuffer(),
    ),
  ).toEqual([TEXT]);
});

const LEFT = [
  "The harbour opened early that",
  "morning and the boats went out",
  "before the sun had cleared the",
  "hills above the little town.",
];
const RIGHT = [
  "Our accounts for the year show",
  "a modest profit after the costs",
  "of repairs were paid in full by",
  "the owners of the warehouse.",
];
const table = (y) => [
  ...marksOf(["Steel brackets", "Copper wire", "Safety gloves"], { y }),
  ...marksOf(["12", "30", "20"], { x: 300, y }),
  ...marksOf(["54.00", "59.70", "42.00"], { x: 450, y }),
];

test("columns are read one after the other, and a table row by row", async () => {
  const [columns] = await texts(drawn([...marksOf(LEFT), ...marksOf(RIGHT, { x: 300 })], { width: 560 }));
  expect(columns.split(/\n+/)).toEqual([...LEFT, ...RIGHT]);
  expect(await texts(drawn(table(50), { width: 560 }))).toEqual([
    "Steel brackets 12 54.00\nCopper wire 30 59.70\nSafety gloves 20 42.00",
  ]);
});

test("a page's regions are found, and a box is cut out of it", async () => {
  const logo = { x: 420, y: 20, width: 80, height: 60, grey: 0.3 };
  const marks = [...marksOf(["REPORT"], { size: 28 }), logo, ...marksOf(LEFT, { y: 130 }), ...table(280)];
  const sheet = { ...(await saved(drawn(marks, { width: 560, height: 400 }))), number: 1, rotation: 0 };
  const regions = await reader.findRegions(sheet, never);
  expect(regions.map(({ label }) => label)).toEqual(["figure", "heading", "text", "table"]);
  const near = (value) => expect.closeTo(value, 1.5);
  expect(regions[0]).toMatchObject({
    x: near(420 / 560),
    y: near(20 / 400),
    width: near(80 / 560),
    height: near(60 / 400),
  });
  const [text] = await reader.cutOut(sheet, [regions[2]], never);
  expect(await texts(text.bytes)).toEqual([LEFT.join("\n")]);
});

test("a DOCX that unpacks to too much is refused", async () => {
  const docx = docxOf("", { "word/media/padding": Buffer.alloc(201 * 2 ** 20) });
  await expect(read(docx)).rejects.toThrow("the DOCX is too large: its unpacked size is over 200 MB");
});
