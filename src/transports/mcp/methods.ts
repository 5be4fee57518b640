import { admit, type Sender, toRefusal } from "../../core/admission.ts";
import type { Core } from "../../core/context.ts";
import { isObject } from "../../core/values/json.ts";
import { quote } from "../../core/values/text.ts";
import { VERSION } from "../../version.ts";
import { kindAt, RESOURCES, readResource } from "./resources.ts";
import { failure, idOf, parseMessage, RPC, RpcError, success } from "./rpc.ts";
import type { Session } from "./session.ts";
import { callTool, TOOLS } from "./tools.ts";

/** The MCP methods, whichever transport carries them. */

export interface Call {
  core: Core;
  sender: Sender;
  session: Session;
  params: Record<string, unknown>;
}

/** Newest first. */
const REVISIONS = ["2025-11-25", "2025-06-18", "2025-03-26", "2024-11-05"] as const;

const METHODS: Record<string, (call: Call) => object | Promise<object>> = {
  initialize: ({ session, params }) => {
    const asked = params.protocolVersion ?? session.revision;
    session.revision = REVISIONS.find((revision) => revision === asked) ?? REVISIONS[0];
    return {
      protocolVersion: session.revision,
      serverInfo: { name: "ARP MCP Server", version: VERSION },
      capabilities: { tools: {}, resources: { subscribe: true }, logging: {} },
    };
  },
  ping: () => ({}),
  // The only messages that the server logs to a client are errors that end a stream, so there is no level to keep.
  "logging/setLevel": () => ({}),
  "tools/list": () => ({ tools: TOOLS }),
  "tools/call": ({ core, sender, params }) => callTool(core, withCause(sender, params), params.name, params.arguments),
  "resources/list": () => ({ resources: RESOURCES }),
  "resources/templates/list": () => ({ resourceTemplates: [] }),
  "resources/read": async ({ core, sender, params }) => readResource(await admit(core, sender), kindAt(params.uri)),
  "resources/subscribe": async ({ sender, session, params: { uri } }) => {
    await session.subscribe(sender, kindAt(uri));
    // Clients of the first revision look for these keys, and SDK clients of the later ones throw on them.
    return session.revision === "2024-11-05" ? { subscribed: true, uri } : {};
  },
  "resources/unsubscribe": ({ session, params }) => {
    session.unsubscribe(kindAt(params.uri));
    return {};
  },
};

function withCause(sender: Sender, { _meta }: Call["params"]): Sender {
  const cause = isObject(_meta) ? (_meta["arp/cause"] ?? null) : null;
  return cause === null ? sender : { ...sender, cause: typeof cause === "string" ? cause : JSON.stringify(cause) };
}

/** The response to one message. Null where it asks for none. */
export async function respond(call: Omit<Call, "params">, message: unknown): Promise<object | null> {
  try {
    const request = parseMessage(message);
    if (request?.id === undefined) return null;
    const method = Object.hasOwn(METHODS, request.method) ? METHODS[request.method] : undefined;
    if (!method) throw new RpcError(RPC.noMethod, `method not found: ${quote(request.method)}`);
    return success(request.id, await method({ ...call, params: request.params }));
  } catch (error) {
    return failure(
      idOf(message),
      error instanceof RpcError ? error : new RpcError(RPC.internal, toRefusal(call.core, error).message),
    );
  }
}
