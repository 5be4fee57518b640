import {
  INTERNAL_ERROR,
  METHOD_NOT_FOUND,
  ProtocolError,
  Server,
  type ServerOptions,
} from "@modelcontextprotocol/server";
import { admit } from "../../core/access/admission.ts";
import type { Core, Sender } from "../../core/kernel/context.ts";
import { toRefusal } from "../../core/kernel/errors.ts";
import type { LiveKind } from "../../core/kernel/log.ts";
import { isObject } from "../../core/values/json.ts";
import { quote } from "../../core/values/text.ts";
import { acceptBareInitialize, SESSION_REVISIONS, STATELESS_REVISION, subscribeResult } from "../../mcp/revisions.ts";
import { VERSION } from "../../version.ts";
import { kindAt, RESOURCES, readResource } from "./resources.ts";
import { senderIn } from "./sender.ts";
import type { ToolSet } from "./tool-sets.ts";
import { callTool } from "./tools.ts";

/** What the server asks of the session that it serves. */
export interface ServedSession {
  readonly revision: string;
  subscribe(sender: Sender, kind: LiveKind): Promise<void>;
  unsubscribe(kind: LiveKind): void;
}

export const SERVER_INFO = { name: "ARP MCP Server", version: VERSION };
export const ALL_REVISIONS = [STATELESS_REVISION, ...SESSION_REVISIONS];

const INSTRUCTIONS = `ARP is where your team shares tasks and messages. Repeat:
1. Wait, with the query tool: { inbox(first: 5, waitSeconds: 25) { id kind event { id record } } }. If empty, ask again.
2. Work. Read a task with { task(id: "7") { title content input outputSchema comments { content } subtasks { output } } }. Claim a taskOffered with claimTask(id). A taskOverdue or taskClosed is news, not new work.
3. Complete, with the mutate tool: completeTask(id, output) or failTask(id, reason). Answer a message with createMessage. Ask or answer on a task with createComment. To split one, use createTask with parentId, and wait.
4. Acknowledge: mutation { ackInbox(ids: ["<the item's id>"]) }. An item comes back until you do.
The introspect tool describes the rest.`;

/** The same for every user, and until the server is upgraded. */
const FIXED = { ttlMs: 3_600_000, cacheScope: "public" } as const;
const CACHE_HINTS: ServerOptions["cacheHints"] = {
  "server/discover": FIXED,
  "tools/list": FIXED,
  "resources/list": FIXED,
  "resources/templates/list": FIXED,
  "resources/read": { ttlMs: 0, cacheScope: "private" },
};

/** The SDK's server, for one session or, without one, for one stateless request. */
export function createServer(core: Core, tools: ToolSet, session?: ServedSession): Server {
  const server = new Server(SERVER_INFO, {
    capabilities: { tools: {}, resources: { subscribe: true }, ...(session && { logging: {} }) },
    instructions: INSTRUCTIONS,
    supportedProtocolVersions: SESSION_REVISIONS,
    cacheHints: CACHE_HINTS,
  });
  serveTools(server, core, tools);
  serveResources(server, core);
  if (session) serveSession(server, core, session);
  else
    server.use("server/discover", async (request, ctx, next) => ({
      ...(await next(request, ctx)),
      supportedVersions: ALL_REVISIONS,
    }));
  return server;
}

function serveTools(server: Server, core: Core, tools: ToolSet): void {
  server.setRequestHandler("tools/list", () => ({ tools: tools.listed }));
  server.setRequestHandler("tools/call", ({ params }, ctx) =>
    callTool(core, tools, senderIn(ctx), params.name, params.arguments),
  );
  // The SDK would refuse these with an error of the protocol. A model sees only results, and can mend its call.
  server.use("tools/call", (request, ctx, next) => {
    const { name, arguments: args = {} } = request.params ?? {};
    return typeof name === "string" && isObject(args)
      ? next(request, ctx)
      : callTool(core, tools, senderIn(ctx), name, args);
  });
}

function serveResources(server: Server, core: Core): void {
  server.setRequestHandler("resources/list", () => ({ resources: RESOURCES }));
  server.setRequestHandler("resources/templates/list", () => ({ resourceTemplates: [] }));
  server.setRequestHandler("resources/read", ({ params }, ctx) =>
    withProtocolErrors(core, async () => readResource(await admit(core, senderIn(ctx)), kindAt(params.uri))),
  );
}

function serveSession(server: Server, core: Core, session: ServedSession): void {
  acceptBareInitialize(server, () => session.revision);
  server.setRequestHandler("resources/subscribe", async ({ params: { uri } }, ctx) => {
    await withProtocolErrors(core, () => session.subscribe(senderIn(ctx), kindAt(uri)));
    return subscribeResult(session.revision, uri);
  });
  server.setRequestHandler("resources/unsubscribe", ({ params }) => {
    session.unsubscribe(kindAt(params.uri));
    return {};
  });
  server.fallbackRequestHandler = ({ method }) => {
    throw new ProtocolError(METHOD_NOT_FOUND, `method not found: ${quote(method)}`);
  };
}

/** The SDK sends the message of whatever a handler throws, so a fault must become a refusal first. */
export const toProtocolError = (core: Core, error: unknown): ProtocolError =>
  error instanceof ProtocolError ? error : new ProtocolError(INTERNAL_ERROR, toRefusal(core, error).message);

const withProtocolErrors = <T>(core: Core, work: () => Promise<T>): Promise<T> =>
  work().catch((error) => Promise.reject(toProtocolError(core, error)));
