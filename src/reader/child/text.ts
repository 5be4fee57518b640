import { isUtf8 } from "node:buffer";
import { analyse } from "chardet";
import iconv from "iconv-lite";
import { encodingByMark } from "../text-marks.ts";

const PAGE_CHARACTERS = 10_000;

const UTF8_SEQUENCE_OR_STRAY =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

export function decodeText(bytes: Buffer): string {
  const encoding = encodingByMark(bytes) ?? (isUtf8(bytes) ? "utf-8" : null);
  return (encoding ? iconv.decode(bytes, encoding) : decodeUnmarked(bytes)).replace(/\r\n?/g, "\n");
}

function decodeUnmarked(bytes: Buffer): string {
  const raw = bytes.toString("latin1");
  const foreign = raw.slice(0, 2 ** 20).match(UTF8_SEQUENCE_OR_STRAY) ?? [];
  if (foreign.filter((part) => part.length > 1).length < 0.7 * foreign.length)
    return iconv.decode(bytes, eastAsianCodePage(raw) ?? guessCodePage(bytes));
  // UTF-8, into which an older program wrote a few letters.
  return raw.replace(UTF8_SEQUENCE_OR_STRAY, (part) =>
    iconv.decode(Buffer.from(part, "latin1"), part.length > 1 ? "utf-8" : "windows-1252"),
  );
}

/**
 * The byte pairs of the everyday characters, and how many of them a text of another code page hardly ever seems to have.
 * The last three share many pairs, so their order counts: Korean has the fewest, and only Japanese has kana.
 */
const EVERYDAY = [
  { name: "shift_jis", least: 2, pair: String.raw`[\x81-\x83\x88-\x98][\x40-\x7e\x80-\xfc]` },
  { name: "euc-kr", least: 4, pair: String.raw`[\xb0-\xc8][\xa1-\xfe]` },
  { name: "gbk", least: 4, pair: String.raw`[\xa1\xa3\xb0-\xd7][\xa1-\xfe]` },
  { name: "euc-jp", least: 4, pair: String.raw`[\xa1\xa3-\xa5\xb0-\xcf][\xa1-\xfe]` },
];
const FEW_FOREIGN_BYTES = 60;

/** `chardet` needs a few sentences to know these. A shorter text is in one where all its pairs are everyday ones. */
function eastAsianCodePage(raw: string): string | undefined {
  const foreign = raw.replace(/[\0-\x7f]+/g, "");
  // Words in Cyrillic or Greek capitals would pass for such pairs.
  if (foreign.length > FEW_FOREIGN_BYTES || /^[\xc0-\xdf]*$/.test(foreign)) return undefined;
  return EVERYDAY.find(({ pair, least }) => {
    const pairs = new RegExp(pair, "g");
    if (/[\x80-\xff]/.test(raw.replace(pairs, ""))) return false;
    if (new RegExp(`(?:${pair} ?){4}`).test(raw)) return true;
    // Short words, as in a table. The curly apostrophes of "I’d’ve" make two pairs too, but stand alone among letters.
    const words = raw.match(new RegExp(`(?:${pair}){2,}`, "g")) ?? [];
    return words.some((word) => /[\x80-\xff]{2}/.test(word)) && (raw.match(pairs)?.length ?? 0) >= least;
  })?.name;
}

/** What a wrong code page makes of a text: bytes with no meaning, and signs or capitals in the middle of words. */
const GARBLED = /[\ufffd\x80-\x9f\p{Co}]|[a-z](?:[^\0-\x7f\p{L}\p{M}\p{Pd}\s’´·…\xad][a-z]|(?![A-Z])\p{Lu})/gu;

/** On a short text `chardet` is little better than chance, so the most common code page gets a head start. */
function guessCodePage(bytes: Buffer): string {
  const from = Math.max(0, bytes.findIndex((byte) => byte > 127) - 1000);
  const sample = bytes.subarray(from, from + 65_536);
  const foreign = sample.filter((byte) => byte > 127).length;
  const garbledIn = (name: string): number => iconv.decode(sample, name).match(GARBLED)?.length ?? 0;
  // An accent or two in one line say nothing of the language: "città" would be taken for Lithuanian.
  if (sample.length < 100 && foreign <= 3 && garbledIn("windows-1252") === 0) return "windows-1252";
  const guesses = analyse(sample).filter(({ name }) => iconv.encodingExists(name));
  const confidenceIn = (...names: string[]): number =>
    guesses.find(({ name }) => names.includes(name))?.confidence ?? 0;
  const scored = [
    // The first wins a tie. Turkish differs from Western only in six letters, which else only Icelandic has.
    { name: "windows-1254", confidence: 1.5 * confidenceIn("windows-1254", "ISO-8859-9") },
    { name: "windows-1252", confidence: 1.5 * Math.max(confidenceIn("windows-1252", "ISO-8859-1"), 10) },
    { name: "EUC-JP", confidence: confidenceIn("EUC-JP") === 100 ? 100 : 0 },
    ...guesses,
    // It knows neither, and Excel saves in both.
    { name: "macintosh", confidence: 10 },
    { name: "cp850", confidence: 10 },
  ].map(({ name, confidence }) => ({ name, score: confidence / (1 + (50 * garbledIn(name)) / foreign) }));
  return scored.reduce((best, next) => (next.score > best.score ? next : best)).name;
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
