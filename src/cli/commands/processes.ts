import type { Command } from "../command.ts";
import { parseMcpUrl, readSignIn, readVariables } from "../sign-in.ts";

/** Where the environment has no credential and names no other server, puts the saved sign-in there. */
async function lendSignIn(): Promise<void> {
  const { ARP_URL, ARP_TOKEN, ARP_USERNAME, ARP_PASSWORD } = await readVariables();
  const saved = ARP_TOKEN || ARP_USERNAME || ARP_PASSWORD ? null : readSignIn();
  if (!saved || (ARP_URL && parseMcpUrl(ARP_URL) !== saved.url)) return;
  Object.assign(process.env, { ARP_URL: saved.url, ARP_TOKEN: saved.token });
}

export const commands: Command[] = [
  {
    name: "serve",
    example: "",
    standalone: true,
    run: async () => (await import("../serve.ts")).serve(),
  },
  {
    name: "demo",
    example: "",
    standalone: true,
    run: async () => (await import("../serve.ts")).demo(),
  },
  {
    name: "agent",
    example: '--prompt "List my open tasks"',
    standalone: true,
    flags: { prompt: { short: "p", help: "do this one job, print the answer and exit" } },
    run: async (call) => (await import("../agent.ts")).runAgent({ prompt: call.text("prompt") }),
  },
  {
    name: "mcp",
    example: "--tools documents",
    standalone: true,
    flags: { tools: { value: "documents", help: "also serve the tools for documents" } },
    async run(call) {
      await lendSignIn();
      await (await import("../mcp.ts")).runBridge(call.text("tools"));
    },
  },
];
