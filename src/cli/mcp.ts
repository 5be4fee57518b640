import { DEFAULT_URL } from "../client/client.ts";
import { toolsIn } from "../mcp/address.ts";
import { readEnvironment } from "./environment.ts";
import { Bridge } from "./mcp-bridge.ts";
import { type Access, Credential } from "./mcp-credential.ts";
import { Upstream } from "./mcp-upstream.ts";
import { parseMcpUrl } from "./sign-in.ts";

/** How long the answers that are under way may take once the host has closed stdin. */
const PATIENCE_MS = 1500;

/** `arp mcp`. Stdout carries the protocol and nothing else. */
export async function runBridge(tools: string | undefined): Promise<never> {
  const env = { ...readEnvironment(), ...(tools && { ARP_TOOLS: tools }) };
  const log = (line: string): void => void process.stderr.write(`arp mcp: ${line}\n`);
  const write = (text: string): Promise<void> => new Promise((resolve) => process.stdout.write(text, () => resolve()));
  const bridge = new Bridge(new Upstream(new Credential(accessIn(env)), toolsIn(env), log), (message) =>
    write(`${JSON.stringify(message)}\n`),
  );
  process.stdout.on("error", () => process.exit(0));

  const answering = new Set<Promise<unknown>>();
  for await (const line of linesOf(process.stdin)) {
    if (line.trim() === "") continue;
    const answer = bridge.receive(line).finally(() => answering.delete(answer));
    answering.add(answer);
  }
  const patience = new Promise((resolve) => setTimeout(resolve, PATIENCE_MS));
  await Promise.race([Promise.all(answering), patience]);
  process.exit(0);
}

function accessIn(env: Record<string, string | undefined>): Access {
  const { ARP_URL, ARP_TOKEN, ARP_USERNAME: username, ARP_PASSWORD: password } = env;
  const token = ARP_TOKEN?.trim() || undefined;
  const login = username && password ? { username, password } : undefined;
  if (!token && !login) throw new Error("set ARP_TOKEN, or ARP_USERNAME and ARP_PASSWORD");
  if (token && /[^ -~]/.test(token)) throw new Error("ARP_TOKEN has a character that no token or API key has");
  return { url: parseMcpUrl(ARP_URL || DEFAULT_URL), token, login };
}

/** Splits at line feeds alone: newer versions of `readline` also split at U+2028, which JSON leaves in its strings. */
async function* linesOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const decoder = new TextDecoder();
  let rest = "";
  for await (const chunk of chunks) {
    const lines = decoder.decode(chunk, { stream: true }).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    yield* lines;
  }
  if (rest !== "") yield rest;
}
