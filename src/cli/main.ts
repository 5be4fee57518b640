import { Command } from "commander";
import { VERSION } from "../version.ts";
import { runAgent } from "./agent.ts";
import { serve } from "./serve.ts";

const program = new Command("arp").description("The Agent Resource Platform").version(VERSION);
program.command("serve").description("start the server; settings come from the environment and .env").action(serve);
program
  .command("agent")
  .description("run an agent that works through its inbox; settings come from the environment and .env")
  .option("-p, --prompt <text>", "do this one job, print the answer and exit")
  .action(runAgent);
program
  .command("mcp")
  .description("serve MCP on stdin and stdout, for hosts that only start commands; set ARP_URL and ARP_TOKEN")
  .action(async () => (await import("./mcp.ts")).runBridge());

try {
  await program.parseAsync();
} catch (error) {
  process.stderr.write(`arp: ${(error as Error).message.trim().replace(/\s*\n\s*/g, " ")}\n`);
  process.exit(1);
}
