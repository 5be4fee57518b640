import { isObject } from "../core/values/json.ts";

/** JSON-RPC 2.0, as far as MCP uses it. */

export const RPC = {
  parse: -32_700,
  invalidRequest: -32_600,
  noMethod: -32_601,
  invalidParams: -32_602,
  internal: -32_603,
  noResource: -32_002,
  headerMismatch: -32_020,
  noRevision: -32_022,
};

export type RequestId = string | number;

export interface RpcRequest {
  /** Absent on a notification. */
  id?: RequestId | undefined;
  method: string;
  params: Record<string, unknown>;
}

export class RpcError extends Error {
  readonly code: number;
  readonly data: unknown;

  constructor(code: number, message: string, data?: unknown) {
    super(message);
    this.code = code;
    this.data = data;
  }
}

const LONGEST_ID = 200;

export function idOf(message: unknown): RequestId | null {
  const id = isObject(message) ? message.id : null;
  return typeof id === "number" || (typeof id === "string" && id.length <= LONGEST_ID) ? id : null;
}

/** Null for a client's response: the server asks nothing, so there is nothing to do with one. */
export function parseMessage(message: unknown): RpcRequest | null {
  if (!isObject(message)) throw new RpcError(RPC.invalidRequest, "a message must be a JSON object");
  const { method, params = null } = message;
  if (method === undefined && ("result" in message || "error" in message)) return null;
  if (typeof method !== "string") throw new RpcError(RPC.invalidRequest, 'a request needs a "method"');
  const id = idOf(message);
  if (id === null && (message.id ?? null) !== null)
    throw new RpcError(RPC.invalidRequest, '"id" must be a number or a short string');
  if (params !== null && !isObject(params)) throw new RpcError(RPC.invalidParams, '"params" must be an object');
  return { id: id ?? undefined, method, params: params ?? {} };
}

/** The `_meta` of a message's params, or nothing where it has none. */
export function metaOf(message: unknown): Record<string, unknown> {
  const meta = isObject(message) && isObject(message.params) ? message.params._meta : null;
  return isObject(meta) ? meta : {};
}

export const success = (id: RequestId, result: object): object => ({ jsonrpc: "2.0", id, result });
export const notification = (method: string, params: object): object => ({ jsonrpc: "2.0", method, params });

export function failure(id: RequestId | null, { code, message, data }: RpcError): object {
  return { jsonrpc: "2.0", id, error: { code, message, data } };
}

/** Tells the client why a stream or a subscription ends. */
export const logMessage = (text: string): object =>
  notification("notifications/message", { level: "error", logger: "arp", data: text });
