import { INVALID_REQUEST, PARSE_ERROR, ProtocolError } from "@modelcontextprotocol/server";
import type { Context, Core, Sender } from "../../core/kernel/context.ts";
import { toRefusal } from "../../core/kernel/errors.ts";
import { badInput, overLimit, Refusal } from "../../core/values/refusal.ts";
import { errorResponse } from "../../mcp/messages.ts";
import { type Exchange, parseJsonText, readBody, sendRefusal } from "../http/exchange.ts";
import { challengeFor } from "../oauth/challenge.ts";

/** What the HTTP transports of MCP share. */

const LARGEST_BATCH = 100;
const SERVER_ERROR = -32_000;

export const SHUTTING_DOWN = "the server is shutting down";

export interface AuthenticatedExchange extends Exchange {
  ctx: Context;
  sender: Sender;
  userId: number;
}

export interface PostedMessages {
  messages: unknown[];
  isBatch: boolean;
}

export async function readMessages(exchange: Exchange): Promise<PostedMessages> {
  const text = (await readBody(exchange)).toString();
  let body: unknown;
  try {
    body = parseJsonText(text, "the request body");
  } catch (error) {
    throw new Refusal("BAD_USER_INPUT", (error as Error).message, { rpcCode: PARSE_ERROR });
  }
  if (!Array.isArray(body)) return { messages: [body], isBatch: false };
  if (body.length === 0) throw badInput("a batch cannot be empty");
  if (body.length > LARGEST_BATCH) throw overLimit(`a batch is over the limit of ${LARGEST_BATCH} messages`);
  return { messages: body, isBatch: true };
}

/** Gives what a route throws the form of a JSON-RPC error. */
export async function withRpcRefusals(core: Core, exchange: Exchange, serving: Promise<void>): Promise<void> {
  const { res } = exchange;
  try {
    await serving;
  } catch (error) {
    if (res.headersSent) throw error;
    const refusal = toRefusal(core, error);
    if (refusal.code === "UNAUTHENTICATED") res.setHeader("www-authenticate", challengeFor(core, exchange));
    const code = Number(
      refusal.details.rpcCode ?? (refusal.code === "BAD_USER_INPUT" ? INVALID_REQUEST : SERVER_ERROR),
    );
    sendRefusal(res, refusal, errorResponse(null, new ProtocolError(code, refusal.message)));
  }
}
