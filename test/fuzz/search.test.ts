import fc from "fast-check";
import { expect, test } from "vitest";
import { readAnswer } from "../../src/core/search/answers/citations.ts";
import { excerptOf } from "../../src/core/search/text/excerpt.ts";
import { jsonAsText } from "../../src/core/search/text/json-text.ts";
import { passagesIn } from "../../src/core/search/text/passages.ts";
import { termsOfQuery, wordsIn, wordsInTitle } from "../../src/core/search/text/terms.ts";
import { damaged, holds, textOf } from "./seeded.ts";

const PIECES = [
  ..." \n-_/.,'",
  "the",
  "Invoices",
  "INV",
  "2026",
  "É",
  "e\u0301",
  "ß",
  "İ",
  "ﬁ",
  "½",
  "\u00ad",
  "東",
  "京",
  "の",
  "ｶﾞ",
  "한",
  "ไ",
  "😀",
  "𠮷",
  "ﷺ",
  "x".repeat(63),
];
const texts = fc.oneof(textOf(PIECES), fc.string({ unit: "binary" }));
const isStorable = (text) => text.isWellFormed() && !text.includes("\0");

test("every term can be stored, and a text is found by each term of itself as a query", () =>
  holds(3000, texts, (text) => {
    for (const { term } of wordsInTitle(text))
      expect(isStorable(term) && term !== "" && term.length <= 64, term).toBe(true);
    expect(wordsIn(text).map(({ term }) => term)).toEqual(expect.arrayContaining([...termsOfQuery(text).keys()]));
  }));

test("a text has the same terms composed and decomposed", () =>
  holds(1000, textOf(PIECES), (text) => {
    const termsIn = (form) => wordsIn(text.normalize(form)).map(({ term }) => term);
    expect(termsIn("NFD")).toEqual(termsIn("NFC"));
  }));

const long = fc
  .array(fc.tuple(textOf([...PIECES, "\n\n", ". "], 4), fc.nat(300)), { maxLength: 4 })
  .map((runs) => runs.map(([text, count]) => text.repeat(count)).join(""));

test("passages are whole characters within their length, and leave out nothing but spaces", () =>
  holds(200, long, (text) => {
    const passages = [...passagesIn(text)];
    expect(passages.filter((each) => each.length > 2000 || !each.isWellFormed())).toEqual([]);
    expect(passages.join("").replace(/\s/g, "")).toBe(text.replace(/\s/g, ""));
  }));

test("an excerpt is a short, whole stretch of its passage", () =>
  holds(100, long, texts, (text, query) => {
    const [passage = ""] = passagesIn(text);
    const excerpt = excerptOf(passage, termsOfQuery(query));
    expect(excerpt.isWellFormed() && excerpt.length <= 242).toBe(true);
    expect(passage.replace(/\s+/g, " ")).toContain(excerpt.replace(/^…|…$/g, ""));
  }));

test("JSON is indexed with each of its texts as it reads", () =>
  holds(300, fc.array(textOf([...'"\\{}[]:, \né', "a"], 5)), (values) => {
    for (const value of values) expect(jsonAsText(JSON.stringify({ values }, null, 1))).toContain(value);
  }));

const WORDS = [
  "total",
  "Due",
  "500",
  "50",
  "1,250.00",
  "(net)",
  "a+b",
  "[x]",
  "$5",
  "it’s",
  '"so"',
  "a-b",
  "\\",
  "é",
  "東京",
];
const words = fc.array(fc.constantFrom(...WORDS), { minLength: 1, maxLength: 6 });

test("a quote of whole words is kept as the source has it, whatever its case, spacing and number", () =>
  holds(500, words, words, fc.jsonValue({ maxDepth: 0 }), (before, quoted, number) => {
    fc.pre(/[\p{L}\p{N}]/u.test(quoted.join("")));
    const sources = [{ text: "" }, { text: [...before, ...quoted].join("\n") }];
    const reply = JSON.stringify({
      text: "So.",
      citations: [{ source: number, quote: quoted.join("  ").toUpperCase() }],
    });
    expect(readAnswer(reply, sources).quotes).toEqual([{ source: sources[1], quote: quoted.join("\n") }]);
  }));

test("whatever a model replies, each citation that is kept stands in its source", () => {
  const citation = fc.oneof(
    fc.jsonValue({ maxDepth: 1 }),
    fc.record({
      source: fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.constant({ toString: 1, valueOf: 1 })),
      quote: words.map((some) => some.join(" ")),
    }),
  );
  const replies = fc.array(citation, { maxLength: 3 }).map((citations) => JSON.stringify({ text: "So.", citations }));
  return holds(
    1000,
    fc.oneof(replies, damaged(replies, ['"', "{", "}", "…", "\\", "\ud800"])),
    words,
    (reply, source) => {
      const text = source.join(" ");
      for (const { quote } of readAnswer(reply, [{ text }]).quotes) expect(text).toContain(quote);
    },
  );
});
