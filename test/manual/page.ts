import { readdirSync, readFileSync } from "node:fs";

/** Reads a page of the manual. docs/contributing.md has the rules that this file and `follow.ts` apply. */

export const ROOT = new URL("../../", import.meta.url);

export const PAGES = [
  "README.md",
  ...readdirSync(new URL("docs", ROOT)).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
];

export const textOf = (page) => readFileSync(new URL(page, ROOT), "utf8");

/** Each fenced block, with the `file` that the text before it saves it as, and the `output` that follows it at once. */
export function blocksOf(text) {
  const fence = /(?:as\s`([^`\s]+)`:\n\n)?^```(.*)\n([\s\S]*?)^```\n(?:\n```text\n([\s\S]*?)^```\n)?/gm;
  return [...text.matchAll(fence)].map(([, file, kind, body, output = ""]) => ({ file, kind, body, output }));
}

/** A command begins at the margin, and its further lines are indented. */
export const commandsIn = (body) => body.trim().split(/\n+(?=\S)/);
