import { countRequest } from "../../core/access/admission.ts";
import { Connection } from "../../core/delivery/connection.ts";
import type { Core } from "../../core/kernel/context.ts";
import { isObject } from "../../core/values/json.ts";
import { badInput, forbidden, notFound } from "../../core/values/refusal.ts";
import { quote } from "../../core/values/text.ts";
import { errorNotice, idOf } from "../../mcp/messages.ts";
import { hasBatches, SESSION_REVISIONS } from "../../mcp/revisions.ts";
import type { Activity } from "../activity.ts";
import { EventStream } from "../http/event-stream.ts";
import { sendJson, sendText } from "../http/exchange.ts";
import { endWithHostToken } from "./expiry.ts";
import { type AuthenticatedExchange, type PostedMessages, SHUTTING_DOWN } from "./http.ts";
import { SessionStore, type StoredSession } from "./session-store.ts";
import { toolSetAt } from "./tool-sets.ts";

const isRequest = (message: unknown): message is { method: unknown } =>
  isObject(message) && "method" in message && idOf(message) !== null;
const isInitialize = (message: unknown): boolean => isRequest(message) && message.method === "initialize";

/** Streamable HTTP with sessions: a POST gets its answer as JSON, and one GET stream carries the notifications. */
export class StreamableEndpoint {
  readonly #core: Core;
  readonly #activity: Activity;
  readonly #sessions: SessionStore;

  constructor(core: Core, activity: Activity) {
    this.#core = core;
    this.#activity = activity;
    this.#sessions = new SessionStore(core, activity);
  }

  /** `POST /mcp` */
  async receive(exchange: AuthenticatedExchange, { messages, isBatch }: PostedMessages): Promise<void> {
    const { res, sender } = exchange;
    const opens = messages.some(isInitialize);
    if (opens && isBatch) throw badInput("initialize cannot be part of a batch");
    const stored = opens ? this.#open(exchange) : this.#find(exchange);
    const { session } = stored;
    if (isBatch && !hasBatches(session.revision))
      throw badInput(`revision ${session.revision} has no batches; send each message by itself`);

    const answers = await Promise.all(messages.map((each) => session.receive(each, sender)));
    this.#sessions.touch(stored);
    const responses = answers.filter((answer) => answer !== null);
    const [first] = responses;
    const asked = messages.some(isRequest);
    if (!first) {
      // A cancelled request gets no response, and only a stream can be without one.
      if (asked) sendText(res, 200, "text/event-stream", "");
      else res.writeHead(202).end();
      return;
    }
    if (opens && "error" in first) session.close();
    else if (opens) res.setHeader("mcp-session-id", session.id);
    sendJson(res, asked ? 200 : 400, isBatch ? responses : first);
  }

  /** `GET /mcp` with a session id */
  listen(exchange: AuthenticatedExchange): void {
    const { req, res, ctx, sender } = exchange;
    const stored = this.#find(exchange);
    const { session, outbox } = stored;
    const lastSeen = String(req.headers["last-event-id"]);
    const after = /^\d+$/.test(lastSeen) ? Number(lastSeen) : null;
    // A gap is never passed over in silence.
    if (after !== null && !outbox.canResume(after)) {
      session.close();
      throw notFound("session");
    }

    const stream = new EventStream(res, errorNotice);
    // The stream may have another credential than the subscriptions, and ends with its own.
    const watch = new Connection(ctx, sender.secret, (reason) => stream.end(reason.message));
    endWithHostToken(ctx.caller, stream);
    const forget = this.#activity.addStream(this.#core, "sse", () => stream.end(SHUTTING_DOWN));
    void stream.closed.then(() => {
      watch.close();
      forget();
      this.#sessions.touch(stored);
    });
    // Clients of earlier revisions fail on an event with no data.
    outbox.attach(stream, after, session.revision >= "2025-11-25");
  }

  /** `DELETE /mcp` */
  end(exchange: AuthenticatedExchange): void {
    this.#find(exchange).session.close();
    exchange.res.writeHead(200).end();
  }

  #open({ ctx, userId, url }: AuthenticatedExchange): StoredSession {
    countRequest(this.#core, userId);
    return this.#sessions.open(ctx, userId, toolSetAt(url));
  }

  #find({ req: { headers }, userId }: AuthenticatedExchange): StoredSession {
    const { "mcp-session-id": id, "mcp-protocol-version": revision } = headers;
    if (!id) throw badInput("the header Mcp-Session-Id is missing; the answer to initialize has it");
    const stored = this.#sessions.find(String(id));
    if (!stored) throw notFound("session");
    if (stored.session.userId !== userId) throw forbidden("this session was not opened by that user");
    if (revision !== undefined && !SESSION_REVISIONS.includes(String(revision)))
      throw badInput(
        `unsupported protocol version ${quote(String(revision))}; this session has ${stored.session.revision}`,
      );
    this.#sessions.touch(stored);
    return stored;
  }
}
