import { expect, test } from "vitest";
import { splitWords } from "../../src/cli/terminal/words.ts";

test.each([
  ["  task   list ", ["task", "list"]],
  [`a '' "" b`, ["a", "", "", "b"]],
  [String.raw`api "query(\$id)"`, ["api", "query($id)"]],
  [String.raw`a\\\\"c"`, [String.raw`a\\c`]],
  [String.raw`"keeps \n" 'and \$' un\ done`, [String.raw`keeps \n`, String.raw`and \$`, "un done"]],
  [`'it'\\''s'`, ["it's"]],
  [`"open`, null],
  ["trailing\\", null],
])("the line %s splits as a shell would", (line, words) => {
  expect(splitWords(line)).toEqual(words);
});
