import type { Command } from "../command.ts";

export const processes: Command[] = [
  {
    name: "serve",
    summary: "start the server; settings come from the environment and .env",
    example: "",
    standalone: true,
    run: async () => (await import("../serve.ts")).serve(),
  },
  {
    name: "agent",
    summary: "run an agent that works through its inbox; settings come from the environment and .env",
    example: '--prompt "List my open tasks"',
    standalone: true,
    flags: { prompt: { short: "p", help: "do this one job, print the answer and exit" } },
    run: async (call) => (await import("../agent.ts")).runAgent({ prompt: call.text("prompt") }),
  },
  {
    name: "mcp",
    summary: "serve MCP on stdin and stdout, for hosts that only start commands",
    example: "",
    standalone: true,
    run: async () => (await import("../mcp.ts")).runBridge(),
  },
];
