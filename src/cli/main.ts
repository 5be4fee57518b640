import { run } from "./program.ts";
import { endOnClosedPipe, flushed } from "./terminal/output.ts";

process.stdout.on("error", endOnClosedPipe);
process.stderr.on("error", () => {});

const words = process.argv.slice(2);
const opensRepl = words.length === 0 && process.stdin.isTTY && process.stdout.isTTY && process.stderr.isTTY;
const code = opensRepl ? await (await import("./terminal/repl.ts")).runRepl() : await run(words);

// What a failed command leaves open must not keep the process alive.
if (code !== 0 || opensRepl) {
  await Promise.all([flushed(process.stdout), flushed(process.stderr)]);
  process.exit(code);
}
