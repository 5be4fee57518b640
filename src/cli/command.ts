import type { Call } from "./call.ts";

export interface Flag {
  help: string;
  short?: string;
  /** Other names, which work and are not listed. */
  aliases?: string[];
  /**
   * A `switch` takes no value. A `boolean` takes true or false, or none for true. A `list` is repeated or has commas,
   * and `repeated` keeps its commas. Without a kind it takes one text.
   */
  kind?: "switch" | "boolean" | "list" | "repeated";
  required?: boolean;
  /** What the help calls the value. */
  value?: string;
  /** It may also be given with no flag. Bare values fill such flags in their order. */
  bare?: boolean;
  /** It is typed unseen, and `--NAME-stdin` reads it from standard input. */
  secret?: boolean;
  /** `--NAME-file` reads it from a file. */
  file?: boolean;
}

export interface Command {
  /** The words after `arp`, such as "task claim". */
  name: string;
  aliases?: string[];
  /** A command of one word has it in `commands/index.ts`. */
  summary?: string;
  /** What follows the name in the help's example. */
  example: string;
  flags?: Record<string, Flag>;
  /** It takes over the process, so the REPL does not run it. */
  standalone?: boolean;
  /** A failure is thrown. A number is the exit code. */
  run(call: Call): Promise<unknown>;
}

/** A second word that only holds commands. Its example is that of the first. */
export interface Group {
  name: string;
  aliases?: string[];
  summary: string;
}

export const YES: Flag = { short: "y", kind: "switch", help: "do not ask first" };

export const idFlag = (help: string): Flag => ({ short: "i", value: "id", bare: true, help });
