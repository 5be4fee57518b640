import { existsSync, readdirSync, readFileSync } from "node:fs";
import { buildSchema, parse, validate } from "graphql";
import { expect, test } from "vitest";
import { parseEnvFile } from "../src/cli/environment.ts";
import { nextWords } from "../src/cli/program.ts";
import { checkDefinition } from "../src/core/workflow/definition/check.ts";
import { readSettings } from "../src/server/settings.ts";
import { blocksOf, PAGES, ROOT, textOf } from "./manual/page.ts";

const schema = buildSchema(textOf("schema.graphql"));

const blocksIn = (language) =>
  PAGES.flatMap((page) =>
    blocksOf(textOf(page)).flatMap(({ kind, body }) => (kind === language ? [[page, body]] : [])),
  );
const pagesWith = (language) => [...new Set(blocksIn(language).map(([page]) => page))];

test.each(blocksIn("graphql"))("an operation in %s is valid", (_, text) => {
  expect(validate(schema, parse(text)).map((error) => error.message)).toEqual([]);
});

test("only the page on the API has GraphQL", () => {
  expect(pagesWith("graphql")).toEqual(["docs/api.md"]);
});

test.each(blocksIn("json").filter(([, text]) => text.includes('"nodes"')))(
  "a definition in %s is valid",
  async (_, text) => {
    expect((await checkDefinition(text)).problems).toEqual([]);
  },
);

test.each(blocksIn("dotenv"))("the server knows and takes the settings in %s", (_, text) => {
  const variables = parseEnvFile(Buffer.from(text));
  expect(Object.keys(readSettings(variables))).toEqual(expect.arrayContaining(Object.keys(variables)));
});

test("every page with commands is followed by a test, but for a few commands that cannot run there", () => {
  const tests = readdirSync(new URL("test/manual", ROOT)).map((name) => textOf(`test/manual/${name}`));
  const isFollowed = (page) => tests.some((text) => text.includes(`textOf("${page}")`));
  // The benchmarks and the chaos run have tests of their own.
  expect(pagesWith("sh").filter((page) => !isFollowed(page) && page !== "docs/performance.md")).toEqual([]);
  const untested = blocksIn("sh untested").flatMap(([, text]) => text.trim().split("\n"));
  expect(untested.filter((command) => command.startsWith("arp "))).toEqual([]);
});

test.each(PAGES)("the commands and flags that %s names exist", async (page) => {
  const following = await nextWords();
  const exists = (line) => {
    let path = "arp";
    const words = line.split(/\s+/).slice(1);
    while (following.has(`${path} ${words[0]}`)) path += ` ${words.shift()}`;
    const known = following.get(path);
    const needsVerb = known.every((word) => word === "--help" || !word.startsWith("-")) && known.length > 1;
    if ((needsVerb || path === "arp") && /^[a-z]/.test(words[0] ?? "")) return false;
    return words.every((word) => !word.startsWith("--") || known.includes(word.replace(/^--no-/, "--")));
  };
  const lines = textOf(page).match(/(?<=`)arp [^`]+(?=`)/g) ?? [];
  expect(lines.filter((line) => !exists(line))).toEqual([]);
});

test.each(PAGES)("the links of %s lead to files and headings that exist", (page) => {
  const from = new URL(page, ROOT);
  const anchorsOf = (url) =>
    readFileSync(url, "utf8")
      .match(/(?<=^#+ ).*/gm)
      .map((heading) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
  const broken = (textOf(page).match(/(?<=\]\()(?!https?:)[^)]+/g) ?? []).filter((link) => {
    const target = new URL(link, from);
    return !existsSync(target) || (target.hash !== "" && !anchorsOf(target).includes(target.hash.slice(1)));
  });
  expect(broken).toEqual([]);
});
