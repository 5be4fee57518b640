import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Cli, HAS_TERMINAL } from "../support/cli.ts";
import { useServer } from "../support/server.ts";
import { sampleOf, textOf } from "./seeded.ts";

const arp = useServer();

/** The ways to keep a text as one word. The REPL expands nothing, so `$` needs no escape. */
const QUOTINGS = [
  (text) => `'${text.replaceAll("'", "'\\''")}'`,
  (text) => `"${text.replace(/["\\]/g, "\\$&")}"`,
  (text) => `"${text.replace(/["\\$`]/g, "\\$&")}"`,
  (text) => text.replace(/[^\p{L}😀]/gu, "\\$&"),
];
const texts = textOf([..."an '\"\\$`#!*;&|=-{}é😀", "\\n", "$'", "$HOME"]).map((text) => `x${text}`);

async function type(lines) {
  const terminal = new Cli(arp.admin).onTerminal([], { columns: 200 });
  await terminal.answer("arp> ", `${[...lines, "exit"].join("\r")}\r`);
  return (await terminal.ended).screen;
}

describe.skipIf(!HAS_TERMINAL)("in the REPL", () => {
  test("a quoted text reaches the server as it was", async () => {
    const words = sampleOf(50, fc.tuple(texts, fc.constantFrom(...QUOTINGS)));
    await type(words.map(([text, quote]) => `task create --title t --content ${quote(text)}`));
    expect(await arp.admin.get("{ tasks { content } }")).toEqual(words.map(([content]) => ({ content })));
  });

  test("a line that ends inside a quote runs nothing, and the next line is read afresh", async () => {
    const open = sampleOf(20, fc.tuple(fc.constantFrom('"', "'"), textOf([..."a $#é"])));
    const screen = await type(
      [...open.map((parts) => parts.join("")), "last"].map((name) => `service create --name ${name}`),
    );
    expect(screen.match(/ends inside a quote/g)).toHaveLength(open.length);
    expect(await arp.admin.get("{ services { name } }")).toEqual([{ name: "last" }]);
  });
});
