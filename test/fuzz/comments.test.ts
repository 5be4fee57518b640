import fc from "fast-check";
import { expect, test } from "vitest";
import { parseLabels } from "../../src/core/values/labels.ts";
import { mentionsIn, referencesIn } from "../../src/core/values/references.ts";
import { holds, refusalOr, textOf } from "./seeded.ts";

const emails = fc.constantFrom("ada@example.com", "O'Neil+x@Example.co.uk", "zoë@bücher.example", "a_b@host");
const prose = textOf(["word", " ", "\n", "\n\n", ".", ",", "(", ")", "*", "é", "> ", "- "], 5);

test("a mention counts amid any prose, and not in code", () =>
  holds(500, prose, emails, fc.constantFrom("", ".", ",", ")", "!", "'s"), prose, (before, email, mark, after) => {
    expect(mentionsIn(`${before} @${email}${mark} ${after}`)).toEqual([email.toLowerCase()]);
    expect(mentionsIn(`${before} \`@${email}\` ${after}`)).toEqual([]);
    expect(mentionsIn(`${before}\n\`\`\`\n@${email}\n\`\`\`\n${after}`)).toEqual([]);
  }));

test("in any text, each reference lies where it says, after the one before it", () =>
  holds(
    2000,
    textOf(["@", "#", "a", "@a@b.c", "#12", "`", "```", "~~~", "\n", "\r\n", " ", "\\", "😀", "https://"], 16),
    (text) => {
      let last = 0;
      for (const { start, end, type, email, id } of referencesIn(text)) {
        expect(start).toBeGreaterThanOrEqual(last);
        expect(text.slice(start, end)).toBe(type === "mention" ? `@${email}` : `#${id}`);
        last = end;
      }
    },
  ));

test("labels are refused, or come in a form that is read the same again", () =>
  holds(
    1000,
    fc.array(textOf(["a", " ", "\n", "\0", "\ud800", "e\u0301", "é", "\u2000", "x".repeat(99)], 3)),
    async (written) => {
      const labels = await refusalOr(() => parseLabels(written), []);
      expect(parseLabels(labels)).toEqual(labels);
      expect(labels.filter((label) => !label.isWellFormed())).toEqual([]);
    },
  ));
