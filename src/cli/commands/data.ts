import type { Call } from "../call.ts";
import type { Command } from "../command.ts";
import { printJson, say, warn } from "../terminal/output.ts";

async function copy(call: Call, direction: "backUp" | "restore", file: string, done: string): Promise<void> {
  let rows = 0;
  await (await import("../serve.ts")).copyData(direction, file, (table, count) => {
    rows += count;
    warn(`${table}: ${count.toLocaleString("en-US")} rows`);
  });
  if (call.json) printJson({ file, rows });
  else say(`${done} ${file}: ${rows.toLocaleString("en-US")} rows`);
}

export const commands: Command[] = [
  {
    name: "backup",
    example: "arp.backup",
    flags: { file: { short: "f", bare: true, help: "the file to write; default: arp-<time>.backup" } },
    run: (call) =>
      copy(
        call,
        "backUp",
        call.text("file") ?? `arp-${new Date().toISOString().replace(/[-:]|\.\d+/g, "")}.backup`,
        "Saved",
      ),
  },
  {
    name: "restore",
    example: "arp.backup",
    flags: { file: { short: "f", bare: true, required: true, help: "the backup" } },
    run: async (call) => copy(call, "restore", await call.need("file"), "Restored"),
  },
];
