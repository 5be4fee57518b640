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
    name: "demo",
    summary: "start a throwaway server with sample work and a scripted agent",
    example: "",
    standalone: true,
    run: async () => (await import("../serve.ts")).demo(),
  },
  {
    name: "backup",
    summary: "save the server's database to a file, also while it runs; run it with the server's settings",
    example: "arp.backup",
    standalone: true,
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
    summary: "fill a new ARP_DATA_DIR, or the empty database of DATABASE_URL, from a backup",
    example: "arp.backup",
    standalone: true,
    flags: { file: { short: "f", bare: true, required: true, help: "the backup" } },
    run: (call) => copy(call, "restore", call.text("file") ?? "", "Restored"),
  },
];
