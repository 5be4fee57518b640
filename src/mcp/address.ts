/** The server's MCP address, with the further tools that are asked for. */
export const mcpUrlOf = (baseUrl: string, tools: string | undefined): URL =>
  new URL(`${baseUrl}/mcp${tools ? `?tools=${encodeURIComponent(tools)}` : ""}`);

/** The further tools that ARP_TOOLS names, or else an ARP_URL that was pasted as other hosts are given it. */
export function toolsIn({ ARP_TOOLS, ARP_URL = "" }: Record<string, string | undefined>): "documents" | undefined {
  const named = ARP_TOOLS?.trim() || (URL.canParse(ARP_URL) && new URL(ARP_URL).searchParams.get("tools"));
  if (named && named !== "documents")
    throw new Error(`ARP_TOOLS, --tools and ?tools= take only "documents", not ${JSON.stringify(named)}`);
  return named ? "documents" : undefined;
}
