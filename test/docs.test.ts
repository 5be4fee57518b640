import { existsSync, readdirSync, readFileSync } from "node:fs";
import { buildSchema, parse, validate } from "graphql";
import { expect, test } from "vitest";
import { checkDefinition } from "../src/core/workflow/definition/check.ts";

const root = new URL("../", import.meta.url);
const read = (url) => readFileSync(url, "utf8");
const schema = buildSchema(read(new URL("schema.graphql", root)));
const pages = [
  "README.md",
  ...readdirSync(new URL("docs", root)).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

const blocksIn = (language) =>
  pages.flatMap((page) =>
    [...read(new URL(page, root)).matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms"))].map(([, text]) => [
      page,
      text,
    ]),
  );

test.each(blocksIn("graphql"))("an operation in %s is valid", (_, text) => {
  expect(validate(schema, parse(text)).map((error) => error.message)).toEqual([]);
});

test.each(blocksIn("json").filter(([, text]) => text.includes('"nodes"')))(
  "a definition in %s is valid",
  async (_, text) => {
    expect((await checkDefinition(text)).problems).toEqual([]);
  },
);

test.each(pages)("the links of %s lead to files and headings that exist", (page) => {
  const from = new URL(page, root);
  const anchorsOf = (url) =>
    read(url)
      .match(/(?<=^#+ ).*/gm)
      .map((heading) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
  const broken = (read(from).match(/(?<=\]\()(?!https?:)[^)]+/g) ?? []).filter((link) => {
    const target = new URL(link, from);
    return !existsSync(target) || (target.hash !== "" && !anchorsOf(target).includes(target.hash.slice(1)));
  });
  expect(broken).toEqual([]);
});
