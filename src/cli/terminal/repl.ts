import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { CompleterResult } from "node:readline";
import { nextWords, run } from "../program.ts";
import { configDirectory } from "../sign-in.ts";
import { Interrupted, warn } from "./output.ts";
import { readLine } from "./prompt.ts";
import { EXIT_WORDS, wordsOfLine } from "./words.ts";

const KEPT_LINES = 1000;
const SECRET = /password|--token|\barp_[\w-]{20}|\b(login|user)\b.*\s-p|connector\b.*(\s-H|header|[?@])/i;
const historyFile = (): string => join(configDirectory(), "history");

export async function runRepl(): Promise<number> {
  const next = await nextWords();
  next.get("arp")?.push("help", "exit", "quit");
  const completer = (line: string): CompleterResult => complete(line, next);
  let history = readHistory();
  let running = new AbortController();
  process.on("SIGINT", () => {
    process.stderr.write("\n");
    running.abort();
  });

  warn("Type help for the commands, exit to leave.");
  for (;;) {
    const line = await readLine("arp> ", { history, completer }).catch((error) => {
      if (error instanceof Interrupted) return "";
      throw error;
    });
    if (line === null || EXIT_WORDS.includes(line.trim())) return 0;
    if (line.trim() === "") continue;
    if (!SECRET.test(line) && line !== history[0]) {
      history = [line, ...history].slice(0, KEPT_LINES);
      saveHistory(history);
    }
    const words = wordsOfLine(line);
    running = new AbortController();
    if (words) await run(words, running.signal);
  }
}

function complete(line: string, next: Map<string, string[]>): CompleterResult {
  const words = line.split(/\s+/);
  const begun = words.pop() ?? "";
  const path = words.reduce((known, word) => (next.has(`${known} ${word}`) ? `${known} ${word}` : known), "arp");
  const matches = (next.get(path) ?? []).filter((word) => word.startsWith(begun));
  return [matches.length === 1 ? [`${matches[0]} `] : matches, begun];
}

function readHistory(): string[] {
  try {
    return readFileSync(historyFile(), "utf8").split("\n").filter(Boolean).reverse();
  } catch {
    return [];
  }
}

function saveHistory(history: string[]): void {
  try {
    mkdirSync(configDirectory(), { recursive: true, mode: 0o700 });
    writeFileSync(historyFile(), `${history.toReversed().join("\n")}\n`, { mode: 0o600 });
  } catch {
    // With a read-only home, the history lasts as long as the REPL.
  }
}
