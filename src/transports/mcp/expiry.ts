import type { Caller } from "../../core/kernel/caller.ts";
import type { EventStream } from "../http/event-stream.ts";

export const TOKEN_EXPIRED = "the access token has expired; refresh it, and connect again";

/** A host refreshes only once it is refused. So its stream ends with its token, and it has a new one before an event is due. */
export function endWithHostToken(caller: Caller | null, stream: EventStream): void {
  const expiresAt = caller?.byHost && caller.credential?.expiresAt;
  if (!expiresAt) return;
  const timer = setTimeout(() => stream.end(TOKEN_EXPIRED), expiresAt.getTime() - Date.now());
  void stream.closed.then(() => clearTimeout(timer));
}
