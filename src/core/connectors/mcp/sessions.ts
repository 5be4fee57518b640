import { ProtocolError } from "@modelcontextprotocol/client";
import { diagnose, isSessionGone, reasonOf, statusOf } from "../../../mcp/client/failures.ts";
import { underDeadline } from "../../../signals.ts";
import type { Core } from "../../kernel/context.ts";
import { CallError, timedOut } from "../call-error.ts";
import type { CallOptions } from "../http.ts";
import type { OpenConnector } from "../lookup.ts";
import { type Call, Session } from "./session.ts";

/** One server's sessions with MCP connectors: one for each, which all its calls share. */
export class Sessions {
  readonly #core: Core;
  readonly #current = new Map<number, Session>();

  constructor(core: Core) {
    this.#core = core;
    core.feed.listen(({ table, operation, recordId }) => {
      if (table === "connectors" && operation !== "CREATE") this.#current.get(recordId)?.retire();
    });
    core.stopping.addEventListener("abort", () => {
      for (const session of this.#current.values()) session.retire();
    });
  }

  use<T>(
    connector: OpenConnector,
    { signal, timeoutMs, beforeParsing }: CallOptions,
    work: (session: Session, call: Call) => Promise<T>,
  ): Promise<T> {
    const progress = { wasSent: false };
    const late = (): Error => timedOut(connector, timeoutMs, progress.wasSent);
    return underDeadline(signal, timeoutMs, late, async (within, offTheClock) => {
      const awaitTurn = beforeParsing && ((bytes: number): Promise<void> => offTheClock(beforeParsing(bytes)));
      for (let tries = 1; ; tries++) {
        within.throwIfAborted();
        const session = this.#sessionWith(connector);
        const wasOpen = session.isOpen;
        try {
          return await session.during(() => work(session, { signal: within, progress, beforeParsing: awaitTurn }));
        } catch (error) {
          signal.throwIfAborted();
          // Also after a timeout, since a connection may have gone silent.
          if (!(error instanceof CallError) || error.transient) session.retire();
          within.throwIfAborted();
          // A server that has restarted turns the request away unread, and the protocol says to start a new session.
          if (!wasOpen || !isSessionGone(error) || tries > 1) throw toCallError(connector, error, progress.wasSent);
          progress.wasSent = false;
        }
      }
    });
  }

  #sessionWith(connector: OpenConnector): Session {
    const { id, version } = connector;
    const known = this.#current.get(id);
    if (known?.connector.version === version && !this.#core.stopping.aborted) return known;
    known?.retire();
    const session = new Session(connector, () => this.#current.get(id) === session && this.#current.delete(id));
    if (this.#core.stopping.aborted) session.retireAfterUse();
    else this.#current.set(id, session);
    return session;
  }
}

function toCallError(connector: OpenConnector, error: unknown, wasSent: boolean): CallError {
  if (error instanceof CallError) {
    // What was lost may have been the handshake, or the list of tools.
    return wasSent ? error : new CallError(error.message, { ...error, effect: "none" });
  }
  const status = statusOf(error);
  // The parser quotes the first few characters, which could be a part of a secret.
  const reason = error instanceof SyntaxError ? "its answer is not JSON" : reasonOf(error, connector.redact);
  const said = status === undefined ? `failed (${reason})` : `answered ${status} (${reason})`;
  const isTurnedAway = status !== undefined && status < 500;
  const isAnswer = isTurnedAway || error instanceof ProtocolError || diagnose(error) === "wrong";
  return new CallError(`${connector.label} ${said}`, {
    effect: wasSent && !isTurnedAway ? "unknown" : "none",
    transient: !isAnswer || (wasSent && isSessionGone(error)),
  });
}
