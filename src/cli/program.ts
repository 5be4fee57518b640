import { CommanderError, Option, Command as Parser } from "commander";
import { VERSION } from "../version.ts";
import type { Command, Group } from "./command.ts";
import { commandsOf, TOPICS } from "./commands/index.ts";
import { declareFlags, type Values } from "./flags.ts";
import { endOnClosedPipe, Interrupted, warn } from "./terminal/output.ts";

type Perform = (command: Command, values: Values, json: boolean) => Promise<void>;

/** Runs one command line and returns its exit code. `repl` aborts when the REPL's user presses Ctrl+C. */
export async function run(words: string[], repl?: AbortSignal): Promise<number> {
  let code = 0;
  let help = "arp --help";
  const topic = words.filter((word) => word !== "help" && !word.startsWith("-")).slice(0, 1);
  const program = buildProgram(await commandsOf(topic), async (command, values, json) => {
    if (repl && command.standalone) throw new Error(`run \`arp ${command.name}\` from your shell, not from here`);
    // A server outlives the reader of its log.
    if (command.standalone) process.stdout.off("error", endOnClosedPipe);
    const { Call } = await import("./call.ts");
    const call = new Call(command.flags ?? {}, values, json, repl ?? new AbortController().signal);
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

function buildProgram(entries: (Command | Group)[], perform: Perform): Parser {
  const program = new Parser("arp")
    .description("The Agent Resource Platform. With no command it opens a prompt, or runs the lines piped to it.")
    .version(VERSION)
    .enablePositionalOptions()
    .configureOutput({ outputError: () => {}, writeErr: (text) => process.stdout.write(text) })
    .configureHelp({ minWidthToWrap: 20, subcommandTerm: (parser) => parser.name() })
    .addOption(new Option("-j, --json").hideHelp())
    .addHelpText("after", "\nExample:\n  arp login\n  arp task list --mine");
  const parsers = new Map([["", program]]);

  function parserOf(name: string): Parser {
    const words = name.split(" ");
    const last = words.pop() ?? "";
    const parser = parsers.get(name) ?? parserOf(words.join(" ")).command(last);
    parsers.set(name, parser);
    return parser;
  }

  for (const [word, [summary]] of Object.entries(TOPICS)) parserOf(word).description(summary);
  for (const { name, summary = parserOf(name).description(), aliases = [] } of entries)
    parserOf(name).description(summary).aliases(aliases);

  const commands = entries.filter((entry) => "run" in entry);
  for (const [name, parser] of parsers) {
    const first = commands.find((command) => `${command.name} `.startsWith(`${name} `));
    if (!first) continue;
    parser.addHelpText("after", `\nExample:\n  arp ${first.name} ${first.example}`.trimEnd());
    if (first.name === name) {
      const readValues = declareFlags(parser, first.flags ?? {});
      parser.action(async () => perform(first, await readValues(), parser.optsWithGlobals().json === true));
    }
    parser.addOption(new Option("-j, --json", "print JSON").hideHelp(first.name !== name || first.standalone === true));
  }
  return program;
}

const everyParser = (parser: Parser): Parser[] => [parser, ...parser.commands.flatMap(everyParser)];

const pathOf = (parser: Parser): string => (parser.parent ? `${pathOf(parser.parent)} ` : "") + parser.name();

/** The words that may follow each command, by its path: `"arp task"` has `list`, `get` and so on. */
export async function nextWords(): Promise<Map<string, string[]>> {
  const entriesOf = (parser: Parser, path: string): [string, string[]][] => {
    const flags = parser.options.flatMap((option) => (option.hidden ? [] : (option.long ?? [])));
    const below = parser.commands.flatMap((command) =>
      [command.name(), ...command.aliases()].flatMap((name) => entriesOf(command, `${path} ${name}`)),
    );
    return [[path, [...parser.commands.map((command) => command.name()), ...flags, "--help"]], ...below];
  };
  const program = buildProgram(await commandsOf(Object.keys(TOPICS)), async () => {});
  return new Map(entriesOf(program, "arp"));
}
