import { isJSONRPCRequest, type JSONRPCMessage, type RequestId } from "@modelcontextprotocol/client";
import type { CallOptions } from "../http.ts";

/** Takes a call's `beforeParsing` past the SDK, which hands nothing of a call to its transport but the arguments. */

interface Turn {
  beforeParsing: CallOptions["beforeParsing"];
  forget?(): void;
}

const byArguments = new WeakMap<object, Turn>();

export async function withTurn<T>(
  args: object,
  beforeParsing: CallOptions["beforeParsing"],
  call: () => Promise<T>,
): Promise<T> {
  const turn: Turn = { beforeParsing };
  byArguments.set(args, turn);
  try {
    return await call();
  } finally {
    turn.forget?.();
  }
}

/** Those of one transport's calls that are under way. */
export class Turns {
  readonly #byId = new Map<RequestId | undefined, Turn>();

  note(message: JSONRPCMessage): void {
    const turn = isJSONRPCRequest(message) && byArguments.get(Object(message.params?.arguments));
    if (!turn) return;
    turn.forget?.();
    turn.forget = () => this.#byId.delete(message.id);
    this.#byId.set(message.id, turn);
  }

  readonly beforeParsing = async (id: RequestId | undefined, bytes: number): Promise<void> =>
    this.#byId.get(id)?.beforeParsing?.(bytes);
}
