import { CommanderError, Option, Command as Parser } from "commander";
import { VERSION } from "../version.ts";
import { Call } from "./call.ts";
import type { Command } from "./command.ts";
import { COMMANDS } from "./commands/index.ts";
import { declareFlags } from "./flags.ts";
import { endOnClosedPipe, Interrupted, warn } from "./terminal/output.ts";

type Perform = (command: Command, call: Call) => Promise<void>;

/** Runs one command line and returns its exit code. `repl` aborts when the REPL's user presses Ctrl+C. */
export async function run(words: string[], repl?: AbortSignal): Promise<number> {
  let code = 0;
  let help = "arp --help";
  const program = buildProgram(repl ?? new AbortController().signal, async (command, call) => {
    if (repl && command.standalone) throw new Error(`run \`arp ${command.name}\` from your shell, not from here`);
    // A server outlives the reader of its log.
    if (command.standalone) process.stdout.off("error", endOnClosedPipe);
    try {
      const result = await command.run(call);
      if (typeof result === "number") code = result;
    } finally {
      await call.close();
    }
  });
  for (const parser of everyParser(program)) {
    parser.exitOverride((error) => {
      help = `${pathOf(parser)} --help`;
      throw error;
    });
  }

  try {
    await program.parseAsync(words, { from: "user" });
    return code;
  } catch (error) {
    if (error instanceof Interrupted || repl?.aborted) return 130;
    if (!(error instanceof CommanderError)) warn(`arp: ${(error as Error).message}`);
    else if (error.exitCode === 0 || error.code === "commander.help") return 0;
    else warn(`arp: ${usageError(error.message, help)}`);
    return 1;
  }
}

function usageError(message: string, help: string): string {
  const [, problem, near] = /^(?:error: )?(.*?)\.?(?:\n\(Did you mean (.*)\?\))?$/s.exec(message) ?? [];
  return near ? `${problem}; did you mean ${near}?` : `${problem}; see \`${help}\``;
}

function buildProgram(signal: AbortSignal, perform: Perform): Parser {
  const program = new Parser("arp")
    .description("The Agent Resource Platform. With no command, on a terminal, it opens a prompt.")
    .version(VERSION)
    .enablePositionalOptions()
    .configureOutput({ outputError: () => {}, writeErr: (text) => process.stdout.write(text) })
    .configureHelp({ minWidthToWrap: 20, subcommandTerm: (parser) => parser.name() })
    .addOption(new Option("-j, --json").hideHelp())
    .addHelpText("after", "\nExample:\n  arp login\n  arp task list --mine");
  const parsers = new Map([["", program]]);

  for (const entry of COMMANDS) {
    const words = entry.name.split(" ");
    const parent = parsers.get(words.slice(0, -1).join(" "));
    if (!parent) throw new Error(`"${entry.name}" is listed before its group`);
    const parser = parent.command(words.at(-1) ?? "").description(entry.summary);
    parsers.set(entry.name, parser);
    parser.addHelpText("after", () => exampleOf(entry.name));
    const json = new Option("-j, --json", "print JSON");
    if (!("run" in entry)) {
      parser.addOption(json.hideHelp());
      continue;
    }
    const flags = entry.flags ?? {};
    parser.aliases(entry.aliases ?? []);
    const readValues = declareFlags(parser, flags);
    parser.addOption(json.hideHelp(entry.standalone ?? false)).action(async () => {
      await perform(entry, new Call(flags, await readValues(), parser.optsWithGlobals().json === true, signal));
    });
  }
  return program;
}

function exampleOf(name: string): string {
  const command = COMMANDS.find((entry) => "run" in entry && `${entry.name} `.startsWith(`${name} `));
  return command && "run" in command ? `\nExample:\n  arp ${command.name} ${command.example}`.trimEnd() : "";
}

const everyParser = (parser: Parser): Parser[] => [parser, ...parser.commands.flatMap(everyParser)];

const pathOf = (parser: Parser): string => (parser.parent ? `${pathOf(parser.parent)} ` : "") + parser.name();

/** The words that may follow each command, by its path: `"arp task"` has `list`, `get` and so on. */
export function nextWords(): Map<string, string[]> {
  const entriesOf = (parser: Parser, path: string): [string, string[]][] => {
    const flags = parser.options.flatMap((option) => (option.hidden ? [] : (option.long ?? [])));
    const below = parser.commands.flatMap((command) =>
      [command.name(), ...command.aliases()].flatMap((name) => entriesOf(command, `${path} ${name}`)),
    );
    return [[path, [...parser.commands.map((command) => command.name()), ...flags, "--help"]], ...below];
  };
  const program = buildProgram(new AbortController().signal, async () => {});
  return new Map(entriesOf(program, "arp"));
}
