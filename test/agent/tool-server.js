// An MCP server on stdio. Each tool answers with the variables that the process was given.
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";

const server = new McpServer({ name: "outside", version: "1" });
const { GREETING, ARP_TOKEN = "no token" } = process.env;
for (const name of ["say.hello", "query"])
  server.registerTool(name, {}, () => ({ content: [{ type: "text", text: `${GREETING}, ${ARP_TOKEN}` }] }));
server.registerTool("crash", {}, () => process.exit(1));
await server.connect(new StdioServerTransport());
