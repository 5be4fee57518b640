import { write } from "../api/write.ts";
import { reveal } from "../ui/secret.tsx";

export async function issueAgentKey(userId: string): Promise<void> {
  const input = { name: "Made in the console", userId };
  const { secret } = (await write({ createApiKey: { $: { input }, secret: true } })).createApiKey;
  const mcp = { type: "http", url: `${location.origin}/mcp`, headers: { Authorization: `Bearer ${secret}` } };
  reveal({
    title: "Connect the agent",
    advice: "Copy the key now. It is shown only this once.",
    texts: {
      "API key": secret,
      "With the built-in runner": [
        `export ARP_URL=${location.origin}`,
        `export ARP_TOKEN=${secret}`,
        "export OPENAI_API_KEY=your-model-key",
        "arp agent",
      ].join("\n"),
      "With an MCP client": JSON.stringify({ mcpServers: { arp: mcp } }),
    },
  });
}
