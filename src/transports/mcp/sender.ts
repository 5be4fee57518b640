import type { AuthInfo, ServerContext } from "@modelcontextprotocol/server";
import type { Sender } from "../../core/kernel/context.ts";

/** Carries the sender of a request through the SDK to its handler. */
export class SenderInfo implements AuthInfo {
  readonly token: string;
  // The SDK asks for these two, and nothing reads them.
  readonly clientId = "";
  readonly scopes = [];
  readonly sender: Sender;

  constructor(sender: Sender) {
    this.token = sender.secret ?? "";
    this.sender = sender;
  }
}

/** Who sent a handler's request. Its waits end when the SDK cancels it. */
export function senderIn({ http, mcpReq }: ServerContext): Sender {
  if (!(http?.authInfo instanceof SenderInfo)) throw new Error("an MCP request reached its handler without a sender");
  const sender = alsoGoneOn(http.authInfo.sender, () => mcpReq.signal);
  const cause = mcpReq._meta?.["arp/cause"];
  return cause === undefined ? sender : { ...sender, cause: typeof cause === "string" ? cause : JSON.stringify(cause) };
}

/** The same sender, with one more signal that ends its waits. */
export function alsoGoneOn(sender: Sender, signal: () => AbortSignal): Sender {
  const { gone } = sender;
  return { ...sender, gone: gone ? () => AbortSignal.any([gone(), signal()]) : signal };
}
