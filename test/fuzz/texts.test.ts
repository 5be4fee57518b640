import fc from "fast-check";
import { expect, test } from "vitest";
import { checkDefinition } from "../../src/core/workflow/definition/check.ts";
import { initialState } from "../../src/core/workflow/engine/state.ts";
import { Transition } from "../../src/core/workflow/engine/transition.ts";
import { holds, textOf } from "./seeded.ts";

/** A task's content as it is filled in, or the problems of its definition. */
async function fill(content, context) {
  const { definition, problems } = await checkDefinition(JSON.stringify({ nodes: { a: { type: "task", content } } }));
  if (problems.length > 0) return problems.map(({ message }) => message);
  const { evaluator } = new Transition(definition, initialState(["a"], JSON.stringify(context)), {});
  Array.from(evaluator.prepare("a"));
  return evaluator.text(definition.nodes.get("a").content ?? []);
}

const awkward = textOf(["{{", "}}", "{", "}", '"', "'", "\\", "//", "$&", "context.value", " ", "\n", "é", "😀"], 6);
const prose = textOf(["a", "{ ", "}", "}}", '"', "'", "\\", "\n", "$1", "😀"], 5);

const escaped = (text, mark) => text.replaceAll("\\", "\\\\").replaceAll(mark, `\\${mark}`).replaceAll("\n", "\\n");
const plainIn = (text, mark) => text.replaceAll(mark, "").replaceAll("\\", "");

/** An expression and its value, which is `undefined` for that of the context. */
const expressions = fc.oneof(
  fc.constant(["context.value", undefined]),
  fc
    .tuple(awkward, fc.constantFrom('"', "'"))
    .chain(([text, mark]) =>
      fc.constantFrom(
        [`${mark}${escaped(text, mark)}${mark}`, text],
        [`{"k": {"k": ${mark}${escaped(text, mark)}${mark}}}.k.k`, text],
        [`${mark.repeat(3)}${plainIn(text, mark)}${mark} ${mark.repeat(3)}`, `${plainIn(text, mark)}${mark} `],
        [`1 // ${text.replaceAll(/[\n}]/g, "")}\n + 1`, "2"],
      ),
    ),
  fc.nat().map((number) => [`{"a":{"b":${number}}}`, `{"a":{"b":${number}}}`]),
);

test("each expression is replaced by its value, once, and the text around it is kept", () =>
  holds(
    500,
    fc.array(fc.tuple(prose, expressions, fc.constantFrom("", " ", "\n")), { maxLength: 4 }),
    prose,
    awkward,
    async (parts, end, value) => {
      const written = parts.map(([before, [source], gap]) => `${before}{{${gap}${source}${gap}}}`).join("") + end;
      const filled = parts.map(([before, [, result = value]]) => before + result).join("") + end;
      expect(await fill(written, { value })).toBe(filled);
    },
  ));

test("a text with no {{ stays as it is, and one with no }} after its {{ is refused", () =>
  holds(200, prose, awkward, async (before, after) => {
    expect(await fill(before, {})).toBe(before);
    expect(await fill(`${before}{{${after.replaceAll("}", "")}`, {})).toEqual([expect.stringContaining("no closing")]);
  }));
